name: old
folder: .
seed: 1
families:
- kind: random
  name: null
  solvers: null
  vertices: 5
  roots: 2
  terminals: 2
  weights: arc
  count: 2
solvers:
- name: brute-force
  solver: brute-force
  options: {}
  threads: 1
- name: mine
  function: mine.py:solve
  version: '1'
  options:
    log: calls.log
  threads: 1
- name: theirs
  command:
  - ./theirs.sh
  - '{input}'
  options: {}
  threads: 1
budget: null
repeats: 1
limits:
  seconds: 60.0
  memory_gb: 4.0
cluster:
  kind: local
  workers: 1
  tls: null
  options: {}
