"""A study in a temporary folder, swept in this process or by the real command."""

import contextlib
import io
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import yaml

import qrst
from qrst.families.table import build, expand
from qrst.sweep.analysis.collect import write_tables
from qrst.sweep.config.load import load_config
from qrst.sweep.coordinator.building import Builder
from qrst.sweep.coordinator.generate import make_plan, replace_plan
from qrst.sweep.coordinator.plan import Plan
from qrst.sweep.coordinator.run_tracker import RunTracker
from qrst.sweep.coordinator.solving import solve_plan
from qrst.sweep.jobs import RunnerSetup, run_entry
from qrst.sweep.options import SweepOptions
from qrst.sweep.progress import Progress
from qrst.sweep.provenance import identity
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.storage.store import Store
from qrst.sweep.tables import read_table
from qrst.sweep.worker.supervisor import Supervisor

ROOT = Path(qrst.__file__).parent.parent
ENVIRONMENT = {**os.environ, "PYTHONPATH": str(ROOT)}
PATIENCE = 240  # seconds; only a failing test waits this long


def tiny(count=4, **more):
    family = {"kind": "random", "vertices": 7, "roots": 2, "terminals": 2, "weights": "arc"}
    return family | {"count": count} | more


def function(name, **more):
    return {"name": name, "function": f"theirs.py:{name}"} | more


def command(name, *arguments, **more):
    return {"name": name, "command": [sys.executable, "theirs.py", name, *arguments]} | more


class Study:
    def __init__(self, path, **config):
        path.mkdir(exist_ok=True)
        self.path, self.file = path, path / "config.yaml"
        self.folder = ResultsFolder.of(config.get("name", "test"), path)
        self.screen = io.StringIO()
        self.config = {"name": "test", "families": [tiny()], "solvers": ["brute-force"]}
        self.change(**{"cluster": {"workers": 2}} | config)
        shutil.copy(Path(__file__).with_name("external_solvers.py"), path / "theirs.py")

    def change(self, **config):
        self.config |= config
        self.file.write_text(yaml.safe_dump(self.config))
        return self

    def planned(self, **options):
        """Does the first step."""
        self.folder.store.mkdir(parents=True, exist_ok=True)
        plan, path = make_plan(load_config(self.file)), self.folder.plan("test")
        replace_plan(plan, path, Progress(self.screen), SweepOptions(**options))
        return Plan.read(path)

    def plan(self, **options):
        """Returns the plan, with its instances made in this process."""
        plan = self.planned(**options)
        with Store(self.folder.store) as store:
            keep_going = options.get("keep_going")
            builder = Builder(plan.as_stored(store), store, Progress(self.screen), keep_going)
            while builder.waiting:
                builder.build_here()
            return plan.as_stored(store)

    def pending(self, **options):
        """Returns the runs that a sweep would do."""
        plan = self.plan(**options)
        with Store(self.folder.store) as store:
            tracker = RunTracker(plan, store, Progress(self.screen), SweepOptions(**options))
            return tracker.add(plan.runs())

    def sweep(self, **options):
        """Does the workflow's steps without Snakemake; returns the number of runs solved."""
        plan = self.planned(**options)
        solved = solve_plan(plan, self.folder, Progress(self.screen), SweepOptions(**options))
        write_tables(plan, self.folder)
        return solved.total

    def sweep_here(self, between_runs=lambda: None, **options):
        """Like `sweep`, but quicker: without Dask, and so without proofs."""
        plan, supervisors = self.plan(**options), {}
        with Store(self.folder.store) as store, contextlib.ExitStack() as stack:
            tracker = RunTracker(plan, store, Progress(self.screen), SweepOptions(**options))
            for spec in plan.specs:
                supervisor = Supervisor(RunnerSetup(identity(), (spec,)))
                supervisors[spec.name] = stack.enter_context(contextlib.closing(supervisor))
            for job in map(tracker.job, tracker.add(plan.runs())):
                tracker.save([run_entry(job, supervisors[job.spec.name].run(job, lambda: None))])
                between_runs()
        write_tables(plan, self.folder)
        return tracker.total

    @contextlib.contextmanager
    def started(self, *arguments, python=sys.executable, **options):
        """Starts `qrst sweep`, or `python -m` with `arguments`, in a process group of its own."""
        arguments = arguments or ("qrst", "sweep", self.file, "--directory", self.path)
        options = {"env": ENVIRONMENT, "cwd": self.path} | options
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        with subprocess.Popen(
            [python, "-m", *arguments], start_new_session=True, **pipes, **options
        ) as process:
            try:
                yield process
            finally:
                if process.poll() is None:
                    os.killpg(process.pid, signal.SIGKILL)

    def run(self, *arguments, **options):
        with self.started(*arguments, **options) as process:
            output = process.communicate(timeout=PATIENCE)
        return subprocess.CompletedProcess(process.args, process.returncode, *output)

    def rows(self, table="runs"):
        return read_table(self.folder.path, table).to_pylist()

    def log(self, name="calls.log"):
        """The lines that external solvers have noted, split into words."""
        path = self.path / name
        return [line.split() for line in path.read_text().splitlines()] if path.exists() else []

    def stored(self):
        """The number of whole records of runs in the store."""
        segments = (self.folder.store / "runs").glob("*")
        return sum(path.read_bytes().count(b"}\n") for path in segments)

    def assert_as_if_undisturbed(self):
        """There is one row for each run, with the optimum that brute force finds here."""
        entries = self.config["families"]
        recipes = [recipe for entry in entries for recipe in expand(entry, 1, self.path)]
        optima = [
            (recipe.name, qrst.solve(build(recipe), "brute-force").cost) for recipe in recipes
        ]
        rows = self.rows()
        assert {(row["status"], row["verified"]) for row in rows} == {("optimal", True)}
        found = [(row["instance"], row["cost"]) for row in rows]
        assert sorted(found) == sorted(
            optima * len(self.config["solvers"]) * self.config.get("repeats", 1)
        )


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def has_ended(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def listening_hosts(processes):
    hosts = set()
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            sockets = process.net_connections()
            hosts |= {socket.laddr.ip for socket in sockets if socket.status == "LISTEN"}
    return hosts
