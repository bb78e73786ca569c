"""Upper bounds: shortest paths, local search and LP rounding."""
