# Tests the paper's claims; docs/algorithms/paper-study.md has the findings.
#   qrst sweep config/paper.yaml && python -m benchmarks.paper_study
name: paper
seed: 1

families:
  # The whole game graph of section 3.3, for every combination of n and |T|. Here m = 3n.
  - &graph {kind: random, solvers: [game-graph], name: graph-q1, roots: 1,
            vertices: [2000, 4000, 8000], terminals: [6, 7, 8]}
  - {<<: *graph, name: graph-q2, roots: 2, vertices: [32, 56, 96], terminals: [2, 3, 4]}
  - {<<: *graph, name: graph-q3, roots: 3, vertices: [9, 12, 15], terminals: [1, 2, 3]}

  # The two games under the paper's cost, searched alike, again for every n and |T|.
  - {kind: planar-grid, name: games, roots: 2, weights: unit, count: 8, side: [3, 4, 5, 6],
     terminals: [0, 1, 2, 3], solvers: [cautious, cautious-no-2c, accelerated]}

  # Section 2: is there a solution within k'? First larger patterns, then larger hosts.
  - &psi {kind: psi, answer: [true, false], count: 3, name: psi-pattern, solvers: [auto, mip],
          pattern_vertices: 4, host_vertices: 40}
  - {<<: *psi, pattern_vertices: 6, host_vertices: 60}
  - {<<: *psi, pattern_vertices: 8, host_vertices: 80, solvers: [auto]}
  - {<<: *psi, pattern_vertices: 10, host_vertices: 100, solvers: [auto]}
  - {<<: *psi, pattern_vertices: 12, host_vertices: 120, solvers: [auto]}
  - {<<: *psi, pattern_vertices: 14, host_vertices: 140, solvers: [auto]}
  - {<<: *psi, name: psi-host, pattern_vertices: 6, host_vertices: [30, 90, 120], solvers: [auto]}

solvers:
  - game-graph
  # `reduce: false` is plain Dijkstra over configurations: no bound and no first solution.
  - {solver: cautious, options: {reduce: false}}
  - {solver: cautious, name: cautious-no-2c, options: {reduce: false, with_2c: false}}
  - {solver: game, name: accelerated, options: {reduce: false}}
  - {solver: auto, budget: known}
  - {solver: mip, budget: known}

limits: {seconds: 20, memory_gb: 4}
cluster: {kind: local, workers: 2}
