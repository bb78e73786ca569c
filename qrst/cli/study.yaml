# Run with `qrst sweep config.yaml`. After any change, only the missing runs are done.

name: STUDY  # the results go to results/NAME/
seed: 1  # for the instances, and for the order of the runs

# A list in place of a value is swept: each combination gives `count` instances.
# `qrst generate --help` lists the families.
families:
  - {kind: planar-grid, side: [6, 10], roots: [2, 3], terminals: 4, weights: arc, count: 2}
  # Your own instances. Paths are relative to this file.
  # - {kind: files, paths: ["instances/*.stp"]}
  # Random roots and terminals in your own network.
  # - {kind: sampled, paths: [roads.graphml], arc_weight: length, roots: 2, terminals: 4, count: 5}

solvers:
  - auto
  - mip
  # - {name: auto-2, solver: auto, threads: 2}
  # Someone else's program, which reads STP and prints "VALUE cost" and then one arc a line.
  # - {name: theirs, command: [./solver, "{input}"], exact: true}
  # A Python function that takes an Instance and returns its arcs.
  # - {name: mine, function: "mine.py:solve"}
  # One solver for each combination of some options.
  # - {name: tuned, function: "mine.py:solve", grid: {depth: [2, 3]}}

limits: {seconds: 60, memory_gb: 4}  # hard limits for each run
repeats: 1  # timings of each run
# proofs: check  # prove each optimum, and check the proof; `keep` also saves it

cluster: {kind: local}  # a worker for each core
# cluster: {kind: slurm, workers: 50, options: {queue: main, walltime: "04:00:00"}}
# cluster: {kind: "tls://host:8786", tls: {ca_file: ca.pem, cert: me.pem, key: me.key}}
