"""The roots, terminals, pairs, groups and prizes that come beside a graph."""
