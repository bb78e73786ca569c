"""The planar algorithm of the paper's section 5; docs/algorithms/planar.md derives it.

A description is the shape of a solution: a small graph whose nodes, the symbols, stand for vertices
not yet chosen. Its pieces are paths and MultipleFlips, which are pairs of paths that may share
arcs. A labelling chooses a vertex for each symbol. The cheapest labelling of all is the optimum.
"""
