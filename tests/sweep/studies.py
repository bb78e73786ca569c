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
from qrst.sweep.coordinator.generate import make_plan
from qrst.sweep.coordinator.solving import solve_plan
from qrst.sweep.progress import Progress
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.storage.store import Store
from qrst.sweep.tables import read_table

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
        self.folder = ResultsFolder.of("test", path)
        self.screen = io.StringIO()
        self.config = {"name": "test", "families": [tiny()], "solvers": ["brute-force"]}
        self.change(**{"cluster": {"workers": 2}} | config)
        shutil.copy(Path(__file__).with_name("external_solvers.py"), path / "theirs.py")

    def change(self, **config):
        self.config |= config
        self.file.write_text(yaml.safe_dump(self.config))
        return self

    def plan(self):
        with Store(self.folder.store) as store:
            return make_plan(load_config(self.file), store, Progress(self.screen))

    def sweep(self):
        """Does the workflow's steps without Snakemake; returns the number of runs solved."""
        plan = self.plan()
        plan.write(self.folder.plan("test"))
        solved = solve_plan(plan, self.folder, Progress(self.screen)).total
        write_tables(plan, self.folder)
        return solved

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
