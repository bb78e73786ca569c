"""Reductions for one root in a symmetric graph, which is the undirected Steiner tree problem."""
