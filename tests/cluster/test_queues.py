"""The jobs that each queue system gets, and the watch on them, with mocks of its commands."""

import os
import re
import shlex
import subprocess
import sys
from itertools import pairwise

import dask
import pytest

from qrst.cluster import queues
from qrst.cluster.job_requests import walltime_seconds
from qrst.cluster.kinds import QUEUES
from qrst.sweep.config.load import load_config
from qrst.sweep.coordinator.worker_pool import queue_options
from tests.sweep.studies import Study, wait_until

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
ODD_NAME = "Ann's study (2) [old] 5%"


def options_of(path, kind, said=None, study=(), **options):
    options["scheduler_options"] = {"host": "127.0.0.1"}
    file = Study(path, cluster={"kind": kind, "options": options}, **dict(study)).file
    return queue_options(load_config(file), path, [].append if said is None else said.append)


def job_script(path, kind, *arguments, **options):
    with queues.make_cluster(kind, options_of(path, kind, *arguments, **options)) as cluster:
        return cluster.job_script()


@pytest.mark.parametrize("kind", QUEUES)
def test_every_job_has_tls_enough_memory_and_whole_paths(tmp_path, kind):
    (python := tmp_path / "python").write_text('#!/bin/sh\nprintf "%s\\n" "$@"')
    python.chmod(0o755)
    folder = tmp_path / ODD_NAME
    script = job_script(folder, kind, python=str(python), local_directory=str(folder))
    if kind == "htcondor":
        assert "DaskWorkerDisk = 2147483648" in script
        quoted = re.search(r'Arguments = "-c \'(.*)\'"', script)[1]
        script = quoted.replace("''", "'").replace('""', '"')
    else:
        logs = re.findall(r"^#\S+ -[oeOE] (.*)", script, re.MULTILINE)
        expected = f"{folder}/workers/".replace("%", "%%" if kind == "slurm" else "%")
        assert [shlex.split(log)[0].startswith(expected) for log in logs] == [True, True]
    words = subprocess.check_output(["sh", "-c", script], text=True).splitlines()
    value = dict(pairwise(words))
    assert value["distributed.cli.dask_worker"].startswith("tls://127.0.0.1")
    assert (value["--memory-limit"], value["--local-directory"]) == ("5.00GiB", str(folder))
    assert kind == "slurm" or os.path.dirname(value["--tls-key"]) == str(folder)
    assert "--no-dashboard" in words
    queues.check_options(kind, {"cores": 2, "job_extra_directives": [], "security": False})


def test_what_the_user_wrote_for_the_shell_stays(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", "/a b/python")
    assert "'/a b/python' -m distributed" in job_script(tmp_path, "slurm")
    script = job_script(tmp_path, "slurm", python="srun python", local_directory="$TMPDIR/x")
    assert "\nsrun python -m distributed" in script
    assert "--local-directory $TMPDIR/x " in script


def test_tls_can_be_turned_off(tmp_path):
    script = job_script(tmp_path, "slurm", security=False)
    assert "tcp://127.0.0.1" in script
    assert "TLS" not in script


@pytest.mark.parametrize(
    ("kind", "seconds", "walltime"),
    [
        ("slurm", 60, "00:30:00"),
        ("slurm", 3600, "02:10:00"),
        ("lsf", 3600, "02:10"),
        ("pbs", 86400, "48:10:00"),
        ("oar", None, "24:00:00"),
    ],
)
def test_the_default_wall_time_fits_a_run_and_is_said(tmp_path, kind, seconds, walltime):
    options = options_of(tmp_path, kind, said := [], {"limits": {"seconds": seconds}})
    assert options["walltime"] == walltime
    assert walltime in said[0]


def test_the_default_wall_time_also_fits_a_proof(tmp_path):
    study = {"limits": {"seconds": 3600}, "proofs": "check"}
    assert options_of(tmp_path, "slurm", [], study)["walltime"] == "10:10:00"


def test_the_users_wall_time_stays_with_a_warning_if_it_is_too_short(tmp_path):
    hour, said = {"limits": {"seconds": 3600}}, []
    assert options_of(tmp_path, "slurm", said, hour, walltime="61")["walltime"] == "61"
    assert "walltime" not in options_of(
        tmp_path, "slurm", said, hour, job_extra_directives=["-t 9"]
    )
    assert said == []
    with dask.config.set({"jobqueue.slurm.walltime": "59:00"}):
        assert "walltime" not in options_of(tmp_path, "slurm", said, hour)
    assert "59:00 ends before a run's limit of 3600 s" in said[0]


def test_each_system_reads_a_time_in_its_own_way():
    times = [("slurm", "2"), ("slurm", "1-2"), ("pbs", "2"), ("lsf", "1:02"), ("oar", "2")]
    assert [walltime_seconds(*time) for time in times] == [120, 93600, 2, 3720, 7200]


def test_jobs_ask_for_whole_cores_and_memory_unless_the_user_has(tmp_path):
    wide = {"solvers": [{"solver": "auto", "threads": 4}]}
    assert "\n#$ -pe smp 4\n#$ -l mem_free=1280M\n" in job_script(tmp_path, "sge", [], wide)
    own = {"resource_spec": "h_vmem=9G", "job_extra_directives": ["-pe threads 4"]}
    assert not re.search("smp|mem_free", job_script(tmp_path, "sge", [], wide, **own))
    assert "#SBATCH --hint=nomultithread" in job_script(tmp_path, "slurm", [], wide)
    assert "hint" not in job_script(tmp_path, "slurm", [], wide, cores=128)


# For each system: its commands to submit, list and cancel; what the first prints; and a listing
# in which job 1 waits, job 2 has failed, and job 3 is forgotten.
PBS = "Job ID Username Queue Jobname SessID NDS TSK Memory Time S Time\n------ ---\n"
MOCKS = {
    "slurm": ("sbatch squeue scancel", "Submitted batch job $n", "1|PENDING\n2|FAILED"),
    "pbs": (
        "qsub qstat qdel",
        "$n.head",
        f"{PBS}1.head u q j -- 1 1 5gb 00:30 Q --\n2.head u q j 7 1 1 5gb 00:30 C 00:01 ",
    ),
    "sge": (
        "qsub qstat qdel",
        "Your job $n has been submitted",
        "job-ID prior\n  1 0.5 j u qw 1/1\n  2 0.5 j u Eqw 1/1",
    ),
    "lsf": ("bsub bjobs bkill", "Job <$n> is submitted", "JOBID USER STAT\n1 u PEND q\n2 u EXIT q"),
    "oar": ("oarsub oarstat oardel", "OAR_JOB_ID=$n", "Job id S User\n1 W u\n2 E u"),
    "moab": (
        "msub showq canceljob",
        "Moab.$n",
        "JOBID USERNAME STATE\nMoab.1 u Idle 1\nMoab.2 u Removed 1\n3 eligible jobs",
    ),
    "htcondor": (
        "condor_submit condor_q condor_rm",
        "1 job(s) submitted to cluster $n.",
        "1.0 5 16\n2.0 5 6",
    ),
}


@pytest.mark.parametrize("kind", QUEUES)
def test_failed_and_forgotten_jobs_are_replaced_until_too_many_have(tmp_path, monkeypatch, kind):
    names, submitted, listing = MOCKS[kind]
    bodies = (
        f'until mkdir "jobs/$((n += 1))" 2>/dev/null; do :; done; echo "{submitted}"',
        "echo >>polls; cat listing",
        'echo "${1%.0}" >>cancelled',
    )
    for name, body in zip(names.split(), bodies, strict=True):
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    (tmp_path / "jobs").mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(queues, "_REPLACE_LOST_JOBS_MS", 10)
    study = Study(tmp_path)
    with (
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1ms"}),
        queues.queue_client(kind, 3, options_of(tmp_path, kind)) as client,
    ):
        wait_until(lambda: len(study.log("polls")) > 2)  # while the listing fails, jobs stay
        assert study.log("cancelled") == []
        (tmp_path / "new").write_text(listing + "\n")
        (tmp_path / "new").rename("listing")
        wait_until(lambda: client.cluster.gave_up)
        cancelled = {int(number) for (number,) in study.log("cancelled")}
    assert 1 not in cancelled
    assert {2, 3, 4, 5} <= cancelled
