# A sweep on Slurm: start it on a login node, inside tmux or under nohup. See docs/reference/cluster.md.
name: slurm
seed: 1

families:
  - {kind: road, vertices: [1000, 3000, 10000], roots: [2, 3, 4], terminals: [4, 8], count: 20}

solvers: [auto, mip]
limits: {seconds: 600, memory_gb: 8}
repeats: 3

cluster:
  kind: slurm
  workers: 50  # jobs; one that ends is replaced
  options:  # for dask-jobqueue's SLURMCluster
    walltime: "08:00:00"  # many runs long, so that few are cut off
    # queue: main
    # account: my-project
    # interface: ib0
