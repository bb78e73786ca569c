"""What a sweep costs beyond its solvers, on two local workers.

python -m benchmarks.sweep [throughput] [busy] [task] [demo] [generate]
python -m benchmarks.sweep baseline --checkout FOLDER
"""

import argparse
import contextlib
import io
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import psutil
import pyarrow.compute as pc
import yaml

import qrst
from qrst.families.table import build, expand
from qrst.sweep.config.load import load_config
from qrst.sweep.coordinator.generate import make_plan
from qrst.sweep.coordinator.solving import solve_plan
from qrst.sweep.parameters import DISPATCH
from qrst.sweep.progress import Progress
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.tables import read_table
from qrst.sweep.workflow.launch import pipeline_folder

TINY = {"kind": "random", "vertices": 6, "roots": 2, "terminals": 1, "weights": "arc"}
SOLVERS = ["auto", "brute-force"]
STEPS_MODULE = "qrst.sweep.workflow.steps"
SPIN = """
import time

def spin(instance):
    end = time.process_time() + 0.2
    while time.process_time() < end:
        pass
    return instance.to_networkx()
"""


class Timed(NamedTuple):
    seconds: float
    peaks_mb: dict[str, float]  # of each step's process


def sweep(config: Path, folder: Path, **variables: str) -> Timed:
    command = [sys.executable, "-P", "-m", "qrst", "sweep", str(config), "--directory", str(folder)]
    began, peaks = time.perf_counter(), dict[str, float]()
    environment = os.environ | {"PYTHONPATH": str(Path(qrst.__file__).parents[1])} | variables
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment)
    while process.poll() is None:
        with contextlib.suppress(psutil.Error, OSError, IndexError):
            for child in psutil.Process(process.pid).children(recursive=True):
                if STEPS_MODULE in (words := child.cmdline()):
                    status = Path(f"/proc/{child.pid}/status").read_text()
                    step = words[words.index(STEPS_MODULE) + 2]
                    peaks[step] = int(status.split("VmHWM:")[1].split()[0]) / 1024
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.25)
    if process.returncode:
        raise SystemExit(f"the sweep failed with status {process.returncode}")
    return Timed(time.perf_counter() - began, peaks)


def write_config(folder: Path, instances: int, solvers: list[Any]) -> Path:
    config = {"name": "bench", "families": [TINY | {"count": instances}], "solvers": solvers}
    (folder / "config.yaml").write_text(yaml.safe_dump(config | {"cluster": {"workers": 2}}))
    return folder / "config.yaml"


def plain_loop() -> float:
    """Return the seconds that a run takes in a loop in this process, which is the peer."""
    instances = [build(recipe) for recipe in expand(TINY | {"count": 500}, 1)]
    for _ in range(2):  # the first pass loads the kernels
        began = time.perf_counter()
        for instance in instances:
            for solver in SOLVERS:
                qrst.solve(instance, solver)
    return (time.perf_counter() - began) / len(instances) / len(SOLVERS)


def throughput(folder: Path, sizes: list[int]) -> None:
    peer, first = plain_loop(), None
    print(f"a plain loop in one process, instances in memory: {peer * 1e3:.2f} ms a run")
    for runs in sizes:
        (place := folder / str(runs)).mkdir()
        config = write_config(place, runs // len(SOLVERS), SOLVERS)
        timed = sweep(config, place)
        table = read_table(place / "results/bench", "runs", ["run_key"])
        assert len(table) == len(table["run_key"].unique()) == runs
        each = timed.seconds / runs
        first = first or each
        peaks = ", ".join(f"{step} {peak:.0f}" for step, peak in timed.peaks_mb.items())
        print(
            f"{runs:,} runs: {timed.seconds:.1f} s, {each * 1e3:.2f} ms a run, {each / peer:.2f} "
            f"times the loop, {each / first:.2f} times the first size; peak MB: {peaks}; "
            f"again: {sweep(config, place).seconds:.1f} s"
        )


def baseline(folder: Path, checkout: Path, runs: int, rounds: int) -> None:
    """Time the same sweep with this code and with another checkout's, in turns."""
    sides = {"this code": {}, str(checkout): {"PYTHONPATH": str(checkout.resolve())}}
    seconds: dict[str, list[float]] = {name: [] for name in sides}
    for number, count in enumerate([len(SOLVERS), *[runs] * rounds]):  # the first one compiles
        config = write_config(folder, count // len(SOLVERS), SOLVERS)
        for side, (name, variables) in enumerate(sides.items()):
            seconds[name].append(
                sweep(config, place := folder / f"{number}-{side}", **variables)[0]
            )
            statuses = read_table(place / "results/bench", "runs", ["status"])["status"]
            assert statuses.to_pylist() == ["optimal"] * count
    ours, theirs = (statistics.median(times[1:]) for times in seconds.values())
    print(f"{runs:,} runs: {ours:.1f} s, {theirs:.1f} s with {checkout}: {ours / theirs:.2f} times")


def generate(folder: Path, vertices: int) -> None:
    """Time the making of 8 roads. Their runs end at once, since PACE input cannot state them."""
    family = {"kind": "road", "vertices": vertices, "roots": 2, "terminals": 4, "count": 8}
    solver = {"name": "none", "command": ["true"], "input": "pace"}
    making, whole = [], []
    for workers in (1, 2):
        config = {"name": "bench", "families": [family], "solvers": [solver]}
        (path := folder / "config.yaml").write_text(
            yaml.safe_dump(config | {"cluster": {"workers": workers}})
        )
        whole.append(sweep(path, place := folder / str(workers)).seconds)
        log = (place / "results/bench/logs/solve.log").read_text()
        making.append(float(re.findall(r"made 8 instances in ([\d.]+) s", log)[0]))
    for name, (one, two) in (("until the last is stored", making), ("the whole command", whole)):
        print(
            f"8 roads of {vertices:,} vertices, {name}: {one:.1f} s on one worker, {two:.1f} s on "
            f"two, {one / two:.2f} times faster"
        )


def busy(folder: Path, runs: int) -> None:
    (folder / "spin.py").write_text(SPIN)
    config = write_config(folder, runs, [{"name": "spin", "function": "spin.py:spin"}])
    stolen = psutil.cpu_times().steal
    timed = sweep(config, folder)
    stolen = psutil.cpu_times().steal - stolen
    table = read_table(folder / "results/bench", "runs")
    wall, cpu = (pc.sum(table[column]).as_py() / 2 for column in ("seconds", "cpu_seconds"))
    starts = table["started_at"].to_pylist()
    span = (max(starts) - min(starts)).total_seconds() + 0.2
    print(
        f"{runs} runs of 0.2 s: workers are in a run for {wall / span:.1%} of the time from the "
        f"first to the last ({cpu / span:.1%} by CPU time), and {wall / timed.seconds:.1%} of the "
        f"command's {timed.seconds:.1f} s; a hypervisor took {stolen / 2 / timed.seconds:.1%}"
    )


def task(folder: Path) -> None:
    """Measure the CPU time of the coordinator, whose process also holds the scheduler."""
    for runs, max_jobs, unit in ((1000, 1, "task of one run"), (10_000, 1000, "run in a batch")):
        DISPATCH.max_batch_jobs = max_jobs
        results, progress = ResultsFolder.of(str(runs), folder), Progress(io.StringIO())
        plan = make_plan(load_config(write_config(folder, runs, ["brute-force"])))
        began = time.process_time()
        solve_plan(plan, results, progress)
        each = (time.process_time() - began) / runs
        print(f"coordinator and scheduler: {each * 1e3:.2f} ms a {unit}")


def demo(folder: Path) -> None:
    config, cache = pipeline_folder() / "config/demo.yaml", str(folder / "kernels")
    for name, place in (("with no kernel cached", "a"), ("cached", "b"), ("again", "b")):
        print(f"the demo, {name}: {sweep(config, folder / place, QRST_CACHE=cache).seconds:.1f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", default=["throughput", "busy", "task", "demo", "generate"]
    )
    parser.add_argument("--runs", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--busy-runs", type=int, default=600)
    parser.add_argument("--checkout", type=Path, help="of the qrst to compare with, for baseline")
    parser.add_argument("--rounds", type=int, default=1, help="for baseline")
    parser.add_argument("--vertices", type=int, default=100_000, help="for generate")
    args = parser.parse_args()
    if "baseline" in args.parts and not (args.checkout and (args.checkout / "qrst").is_dir()):
        parser.error("baseline needs --checkout, a folder that holds qrst/")
    parts = {"busy": lambda folder: busy(folder, args.busy_runs), "task": task, "demo": demo}
    parts["throughput"] = lambda folder: throughput(folder, args.runs)
    parts["baseline"] = lambda folder: baseline(folder, args.checkout, args.runs[0], args.rounds)
    parts["generate"] = lambda folder: generate(folder, args.vertices)
    for part in args.parts:
        with tempfile.TemporaryDirectory() as folder:
            parts[part](Path(folder))


if __name__ == "__main__":
    main()
