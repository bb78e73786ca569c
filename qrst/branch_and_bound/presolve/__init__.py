"""The reduced graph, its commodities, and the reductions that shrink it."""
