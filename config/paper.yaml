# Tests the paper's claims; docs/algorithms/paper-study.md has the findings.
#   qrst sweep config/paper.yaml && python -m benchmarks.paper_study
name: paper
seed: 1

families:
  # The whole game graph of section 3.3 as n grows. These digraphs have m = 3n arcs.
  - &graph {kind: random, solvers: [game-graph], name: n-q1, roots: 1, terminals: 6,
            vertices: [8000, 16000, 32000, 64000, 128000]}
  - {<<: *graph, name: n-q2, roots: 2, terminals: 2, vertices: [32, 64, 128, 180, 256]}
  - {<<: *graph, name: n-q3, roots: 3, terminals: 2, vertices: [8, 12, 16, 20, 24]}

  # The same as |T| grows.
  - {<<: *graph, name: t-q1, roots: 1, terminals: [12, 13, 14, 15, 16], vertices: 200}
  - {<<: *graph, name: t-q2, roots: 2, terminals: [2, 4, 6, 7, 8], vertices: 24}

  # The two games under the paper's cost, searched alike.
  - &games {kind: planar-grid, roots: 2, weights: unit, count: 8, name: games-t, side: 4,
            terminals: [0, 1, 2, 3, 4], solvers: [cautious, cautious-no-2c, accelerated]}
  - {<<: *games, terminals: [6, 8], solvers: [accelerated]}
  - {<<: *games, name: games-n, side: [3, 5, 6, 7], terminals: 2}

  # Section 2: is there a solution within k'? First larger patterns, then larger hosts.
  - &psi {kind: psi, answer: [yes, no], count: 3, name: psi-pattern, solvers: [auto, mip],
          pattern_vertices: 4, host_vertices: 40}
  - {<<: *psi, pattern_vertices: 6, host_vertices: 60}
  - {<<: *psi, pattern_vertices: 8, host_vertices: 80}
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
