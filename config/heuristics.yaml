# How far are heuristics from the optimum? Steiner Tree on generated roads:
#   qrst sweep config/heuristics.yaml
#   qrst report results/heuristics --export figures
name: heuristics
seed: 1

families:
  # In a `tree` directions are ignored and an edge is paid once, so all solvers get one problem.
  - kind: road
    problem: tree
    vertices: [500, 2000, 8000]
    roots: 0
    terminals: [10, 40]
    count: 3

solvers:
  - auto
  - heuristic
  - {name: networkx, function: "networkx_steiner.py:solve"}

proofs: check  # certifies the optima that the heuristics are measured against
limits: {seconds: 10, memory_gb: 4}
cluster: {kind: local, workers: 2}
