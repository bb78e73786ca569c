"""The kinds of cluster that a config can name, known without loading Dask."""

import re

TASK_PREFIX = "qrst_"  # of the keys of a solver's tasks, which tells them from other clients'

# The queue systems of dask-jobqueue, and the class for each.
QUEUES = {
    "slurm": "SLURMCluster",
    "pbs": "PBSCluster",
    "sge": "SGECluster",
    "lsf": "LSFCluster",
    "oar": "OARCluster",
    "moab": "MoabCluster",
    "htcondor": "HTCondorCluster",
}


def is_address(kind: str) -> bool:
    """Return whether `kind` is the address of a scheduler."""
    return re.fullmatch(r"([a-z]+://)?([\w.-]+|\[[\da-fA-F:]+\]):\d{1,5}", kind) is not None
