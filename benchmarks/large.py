"""`auto` on large instances: python -m benchmarks.large SET [--baseline CHECKOUT]

Each checkout gets a process, one thread and a core. An answer that contradicts a known bound, or
the other checkout, is an error. `--solver heuristic` has a tenth of the limit, or half on New York.
"""

import csv
import json
import math
import os
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import networkx
import psutil

import qrst
from benchmarks import peers
from benchmarks.peers import Case
from qrst.families.table import generate
from qrst.solvers.table import SOLVERS

LIMITS = {"cities": 20, "track1": 10, "track2": 10, "track3": 10, "million": 120, "terminals": 20}
_FOLDERS = {"track1": "pace2018", "track2": "pace2018-track2", "track3": "pace2018-track3"}
_SHIFT = 0.01  # seconds, of geometric means


class Run(NamedTuple):
    name: str
    proved: bool
    cost: float
    bound: float
    seconds: float
    first_answer: float  # when it had both a solution and a positive bound
    peak_mib: float  # of the process so far
    idle_mib: float  # before its first solve

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.cost


def cases(name: str, data: Path) -> Iterator[Case]:
    if name == "million":
        yield Case("road-1000000", generate("road", 2027, vertices=10**6, roots=3, terminals=6))
    elif name == "terminals":
        city = qrst.read(data / "cities/philadelphia.gr.gz", [1])
        core = max(networkx.strongly_connected_components(city.to_networkx()), key=len)
        root, *ends = random.Random(2027).sample(sorted(core), 3001)
        for count in (30, 300, 3000):
            yield Case(f"t{count}", qrst.Instance.from_graph(city.graph, [root], ends[:count]))
    else:
        yield from peers.cities(data) if name == "cities" else peers.outside(data / _FOLDERS[name])


def measure(case: Case, solver: str, limit: float, idle_mib: float) -> Run:
    seen: list[tuple[float, float, float | None]] = []
    started = time.perf_counter()
    solution = qrst.solve(case.instance, solver, limit, progress=lambda *at: seen.append(at))
    seconds, bound = time.perf_counter() - started, solution.lower_bound or 0
    seen.append((seconds, bound, solution.cost))
    first = next((at for at, lower, cost in seen if lower and cost), math.inf)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    proved, cost = solution.status == "optimal", solution.cost or math.inf
    return Run(case.name, proved, cost, bound, seconds, first, peak, idle_mib)


def work(name: str, data: Path, solver: str) -> None:
    """Print a line for each case. This runs on whichever qrst is first on the path."""
    SOLVERS[solver].load().warm_up()
    idle = None
    for case in cases(name, data):
        idle = idle or psutil.Process().memory_info().rss / 2**20
        share = 1 if solver == "auto" else 0.5 if case.name.startswith("new-york") else 0.1
        print(json.dumps(measure(case, solver, share * LIMITS[name], idle)), flush=True)


def start(name: str, data: Path, solver: str, packages: str = "") -> subprocess.Popen[str]:
    path = os.pathsep.join(filter(None, [packages, str(Path(__file__).parents[1])]))
    command = [sys.executable, "-P", "-m", "benchmarks.large", name, "--data", str(data)]
    environment = os.environ | {"PYTHONPATH": path}
    return subprocess.Popen(
        [*command, "--work", solver], env=environment, stdout=subprocess.PIPE, text=True
    )


def finish(process: subprocess.Popen[str]) -> list[Run]:
    lines = process.communicate()[0].splitlines()
    assert process.returncode == 0
    return [Run(*json.loads(line)) for line in lines]


def published(name: str, data: Path) -> dict[str, dict[str, str]]:
    if name == "cities":
        rows = map(json.loads, (data / "cities/questions.jsonl").read_text().splitlines())
    elif name in _FOLDERS:
        rows = csv.DictReader((data / _FOLDERS[name] / "optima.csv").read_text().splitlines())
    else:
        return {}
    return {row["name"]: row for row in rows}


def best_known(runs: tuple[Run, ...], row: dict[str, str]) -> float:
    lower, upper = (row.get(key) or row.get("optimum") for key in ("lower", "upper"))
    best = min(float(upper or math.inf), *(run.cost for run in runs))
    assert max(float(lower or 0), *(run.bound for run in runs)) <= best, runs
    return best


def shifted_mean(seconds: list[float]) -> float:
    return statistics.geometric_mean(amount + _SHIFT for amount in seconds) - _SHIFT


def summarise(label: str, runs: list[Run], best: dict[str, float], limit: float) -> None:
    times = [min(run.seconds, limit) for run in runs]
    above = [run.cost / best[run.name] - 1 for run in runs]
    print(
        f"{label}: {sum(run.proved for run in runs)} of {len(runs)} proved; "
        f"geometric mean {shifted_mean(times):.3f} s, median {statistics.median(times):.3f} s, "
        f"longest {max(run.seconds for run in runs):.2f} s; "
        f"worst gap {max(run.gap for run in runs):.2%}; "
        f"above the best known: mean {statistics.mean(above):.2%}, worst {max(above):.2%}; "
        f"solution and bound within {max(run.first_answer for run in runs):.2f} s"
    )


def report(name: str, results: dict[str, list[Run]], rows: dict[str, dict[str, str]]) -> None:
    best, limit = {}, LIMITS[name]
    print(f"{'':34}", *(f"{label + ': cost, gap, s, MiB':>40}" for label in results))
    for runs in zip(*results.values(), strict=True):
        best[runs[0].name] = best_known(runs, rows.get(runs[0].name, {}))
        cells = (
            f"{r.cost:15.0f} {r.gap:8.3%} {r.seconds:7.2f} {r.peak_mib - r.idle_mib:7.0f}"
            for r in runs
        )
        print(f"{runs[0].name:34}", *cells)
    for label, runs in results.items():
        summarise(label, runs, best, limit)
        print(f"  peak memory {runs[-1].peak_mib:.0f} MiB")
        for part in ("new-york", "others") if name == "cities" else ():
            chosen = [run for run in runs if run.name.startswith("new-york") == (part != "others")]
            summarise(f"  {part}", chosen, best, limit)
    if name in ("track2", "track3"):
        times = [float(row["scip_jack_seconds"] or limit) for row in rows.values()]
        solved = sum(seconds < limit for seconds in times)
        print(
            f"SCIP-Jack, as recorded: {solved} proved; geometric mean {shifted_mean(times):.3f} s"
        )


def main() -> None:
    parser = peers.parser(__doc__)
    parser.add_argument("set", choices=LIMITS)
    parser.add_argument("--baseline", type=Path, help="a checkout to run beside this one")
    parser.add_argument("--solver", choices=["auto", "heuristic"], default="auto")
    parser.add_argument("--work", help="internal: run this solver and print its results")
    arguments = parser.parse_args()
    name, data = arguments.set, arguments.data.absolute()
    if arguments.work:
        return work(name, data, arguments.work)
    with tempfile.TemporaryDirectory() as packages:
        if arguments.baseline:  # only its qrst, not its benchmarks
            Path(packages, "qrst").symlink_to(arguments.baseline.absolute() / "qrst")
        solver = arguments.solver
        beside = arguments.baseline and start(name, data, solver, packages)
        results = {solver: finish(start(name, data, solver))}
        results |= {"baseline": finish(beside)} if beside else {}
    return report(name, results, published(name, data))


if __name__ == "__main__":
    main()
