# `make sweep` runs this. docs/reference/config.md describes every key.
name: demo
seed: 1

families:
  - {kind: planar-grid, side: [6, 9, 12], roots: 2, terminals: [2, 4], weights: arc, count: 2}
  - {kind: delaunay, vertices: [50, 150], roots: 2, terminals: 4, weights: arc, count: 2}
  - {kind: random, vertices: 40, roots: [1, 2, 3], terminals: 3, count: 2}
  - {kind: ladder, rungs: [4, 8]}
  - {kind: psi, answer: [true, false], count: 2, solvers: [auto, mip]}

solvers: [auto, game, mip]
limits: {seconds: 10, memory_gb: 4}
cluster: {kind: local, workers: 2}
