# `make sweep` runs this. docs/reference/config.md describes every key.
name: demo
seed: 1

families:
  # The paper's algorithms search the whole game, so their instances are small.
  - name: small-grid
    kind: planar-grid
    side: [4, 5, 6]
    roots: 2
    terminals: 3
    weights: arc
    solvers: [auto, game-unbounded, game-graph, planar]
  # A ladder forces one flip, a move of type (4), for each rung.
  - name: small-ladder
    kind: ladder
    rungs: [2, 3]
    solvers: [auto, game-unbounded, game-graph, planar, cautious]
  # With one root the problem is Directed Steiner Tree, which Nederlof's algorithm solves.
  - name: one-root
    kind: random
    vertices: [20, 30]
    degree: 2
    roots: 1
    terminals: 3
    weights: unit
    solvers: [auto, game-unbounded, cautious, nederlof]

  # The solvers for practice.
  - {kind: planar-grid, side: [6, 9, 12], roots: 2, terminals: [2, 4], weights: arc, count: 2, solvers: &fast [auto, game, mip]}
  - {kind: delaunay, vertices: [50, 150], roots: 2, terminals: 4, weights: arc, count: 2, solvers: *fast}
  - {kind: random, vertices: 40, roots: [1, 2, 3], terminals: 3, count: 2, solvers: *fast}
  - {kind: ladder, rungs: [4, 8], solvers: [auto, game, game-unbounded, mip]}
  - {kind: psi, answer: [true, false], count: 2, solvers: [auto, mip]}

solvers:
  - auto
  - mip
  - game  # searches only what the bounds leave open, which is often nothing: see `closed_by`
  - {name: game-unbounded, solver: game, options: {reduce: false}}
  - game-graph  # builds the whole game graph on the Dask workers, then searches it
  - planar
  - cautious
  - nederlof

proofs: check  # of each optimum, after the timed runs
limits: {seconds: 10, memory_gb: 4}
cluster: {kind: local, workers: 2}
