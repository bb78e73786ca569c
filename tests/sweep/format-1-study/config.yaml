# stored/ is the results folder that qrst 0.1.0 (commit fe8f90b) wrote for this config.
# The solvers' files are hashed into the keys of its runs, so they must not change.
name: old
families:
  - {kind: random, vertices: 5, roots: 2, terminals: 2, weights: arc, count: 2}
solvers:
  - brute-force
  - {name: mine, function: "mine.py:solve", options: {log: calls.log}, version: "1"}
  - {name: theirs, command: [./theirs.sh, "{input}"]}
cluster: {workers: 1}
