"""`auto` on prize-collecting trees and Steiner forests: python -m benchmarks.problems SET"""

import csv
import json
import math
import statistics
from collections.abc import Iterator
from pathlib import Path

import networkx

import qrst
from benchmarks.peers import parser
from qrst.families.table import generate
from qrst.solvers.table import SOLVERS

_Case = tuple[str, qrst.Instance, float | None]  # the name, the instance, its optimum if known


def prizes(data: Path) -> Iterator[_Case]:
    for row in csv.DictReader((data / "prizes/optima.csv").read_text().splitlines()):
        yield row["name"], qrst.read(data / f"prizes/{row['name']}.stp.gz"), float(row["optimum"])


def forest(data: Path) -> Iterator[_Case]:
    for line in (data / "forest/questions.jsonl").read_text().splitlines():
        row, graph = json.loads(line), networkx.MultiGraph()
        graph.add_weighted_edges_from(row["edges"])
        yield row["name"], qrst.Instance.from_networkx(graph, groups=row["groups"]), row["optimum"]


def generated(_data: Path) -> Iterator[_Case]:
    """Needs no outside data. Nothing was tuned on this seed."""
    for family in ("road", "delaunay", "random"):
        graph = {"vertices": 1000, "weights": "arc"}
        for name, demands in {
            "forest-5": {"problem": "forest", "roots": 5, "terminals": 5},
            "forest-10": {"problem": "forest", "roots": 10, "terminals": 10},
            "rooted-100": {"roots": 1, "terminals": 0, "prizes": 100},
            "unrooted-100": {"problem": "tree", "roots": 0, "terminals": 0, "prizes": 100},
        }.items():
            yield f"{family}-{name}", generate(family, 2027, **graph, **demands), None


SETS = {"prizes": prizes, "forest": forest, "generated": generated}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("set", choices=SETS)
    options.add_argument("--solver", default="auto")
    options.add_argument("--limit", type=float, default=20, help="seconds for each instance")
    options.add_argument("--only", nargs="+", default=[""], help="parts of the instances' names")
    arguments = options.parse_args()
    SOLVERS[arguments.solver].load().warm_up()
    times, proven = [], 0
    print(f"{'instance':36} {'status':12} {'cost':>14} {'lower bound':>14} {'seconds':>8}")
    for name, instance, optimum in SETS[arguments.set](arguments.data):
        if not any(part in name for part in arguments.only):
            continue
        solution = qrst.solve(instance, arguments.solver, arguments.limit)
        cost, bound = math.inf if solution.cost is None else solution.cost, solution.lower_bound
        assert bound is not None, name
        if optimum is not None:  # published to six decimals
            assert bound * (1 - 1e-7) <= optimum <= cost * (1 + 1e-7), name
        proven += solution.status == "optimal" and solution.seconds <= arguments.limit
        times.append(solution.seconds)
        print(
            f"{name:36} {solution.status:12} {cost:14.9g} {bound:14.9g} {times[-1]:8.2f}",
            flush=True,
        )
    print(
        f"{arguments.solver}: {proven} of {len(times)} proven within {arguments.limit:g} s; "
        f"median {statistics.median(times):.2f} s"
    )


if __name__ == "__main__":
    main()
