"""What proofs cost: solving with one beside solving without, checking, and the file's size.

python -m benchmarks.proofs SET... [--limit SECONDS] [--only PATTERN...] [--skip PATTERN...]

Each instance that `auto` answers within the limit is solved again, with a proof and five times the
limit. One that it does not answer costs the whole limit: the last line names those, for `--skip`.
The geometric means are over all that were answered, certified or not.
"""

import json
import math
import statistics
import tempfile
import time
from collections.abc import Iterable, Iterator
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import NamedTuple

import qrst
from benchmarks import peers
from benchmarks.peers import Case
from qrst.branch_and_bound.prover.prove import warm_up
from qrst.families.table import build, expand
from qrst.model.graph import Graph
from qrst.proofs.check import certifies
from qrst.sweep.config.load import load_config

SETS = {"small": 10, "pedestal": 60, "cities": 20, "pace2018": 10, "psi": 20}  # default limits


class Measured(NamedTuple):
    certified: bool
    plain: float
    proving: float
    checking: float
    size: int


def small(data: Path) -> Iterator[Case]:
    for number, line in enumerate((data / "small.jsonl").read_text().splitlines()):
        case = json.loads(line)
        tails, heads, *weights = zip(*case["arcs"], strict=True)
        vertex_weights = case["vertex_weights"]
        labels = range(len(vertex_weights))
        graph = Graph.build(labels, tails, heads, weights[0] if weights else None, vertex_weights)
        demands = (case[key] for key in ("roots", "terminals", "problem", "pairs"))
        yield Case(f"small-{number}", qrst.Instance.from_graph(graph, *demands), case["optimum"])


def psi() -> Iterator[Case]:
    """The no-instances of config/paper.yaml."""
    config = load_config(Path(__file__).parents[1] / "config/paper.yaml")
    for family in config.families:
        for recipe in expand(family.entry, config.seed) if family.kind == "psi" else ():
            if not recipe.parameters["answer"]:
                yield Case(recipe.name, build(recipe))


def measure(case: Case, limit: float, decide: bool, path: Path) -> Measured | None:
    """Return None if `auto` gives no answer within `limit`."""
    budget = case.instance.facts["budget"] if decide else None
    plain = peers.timed(case, "auto", limit, budget=budget)
    if not peers.answered(plain):
        return None
    proved = peers.timed(case, "auto", 5 * limit, budget=budget, proof=path)
    started = time.perf_counter()
    bound = qrst.check_proof(case.instance, path)
    checking, cost = time.perf_counter() - started, math.inf if plain.cost is None else plain.cost
    assert bound <= cost, case.name
    certified = certifies(case.instance, bound, cost) if budget is None else bound > budget
    return Measured(certified, plain.seconds, proved.seconds, checking, path.stat().st_size)


def summarise(name: str, results: list[Measured]) -> None:
    if not results:
        return
    certified = sum(result.certified for result in results)
    plain, proving, checking = (statistics.geometric_mean(r[i] for r in results) for i in (1, 2, 3))
    sizes = [result.size / 1000 for result in results]
    print(
        f"{name}: {certified} certified of {len(results)} that auto answers "
        f"({certified / len(results):.0%})\n"
        f"  geometric means: with proof / without {proving / plain:.2f}; "
        f"checking / without {checking / plain:.2f}; "
        f"checking / with proof {checking / proving:.2f}\n"
        f"  size: median {statistics.median(sizes):,.1f} kB, largest {max(sizes):,.1f} kB"
    )


def cases(name: str, data: Path) -> Iterator[Case]:
    if name == "psi":
        return psi()
    if name == "cities":
        return peers.cities(data)
    return small(data) if name == "small" else peers.outside(data / name)


def measure_set(name: str, chosen: Iterable[Case], limit: float) -> dict[str, Measured | None]:
    """Print a line for each case as it is measured; of the many small ones, only failures."""
    results: dict[str, Measured | None] = {}
    print(f"{name:36} {'plain s':>8} {'proof s':>8} {'check s':>8} {'bytes':>11}")
    for case in chosen:
        with tempfile.TemporaryDirectory() as folder:
            result = results[case.name] = measure(case, limit, name == "psi", Path(folder, "proof"))
        if result is None:
            print(f"{case.name:36} not solved", flush=True)
        elif name != "small" or not result.certified:
            seconds = (f"{amount:8.3f}" for amount in result[1:4])
            note = "" if result.certified else "NOT CERTIFIED"
            print(f"{case.name:36}", *seconds, f"{result.size:11,}", note, flush=True)
    return results


def main() -> None:
    parser = peers.parser(__doc__)
    parser.add_argument("sets", nargs="+", choices=SETS)
    parser.add_argument("--limit", type=float, help="seconds without a proof; default: the set's")
    parser.add_argument("--only", nargs="+", default=["*"], help="patterns of instances' names")
    parser.add_argument("--skip", nargs="+", default=[], help="likewise")
    args, answered, unsolved = parser.parse_args(), {}, []

    def is_chosen(case: Case) -> bool:
        matches = partial(fnmatch, case.name)
        return any(map(matches, args.only)) and not any(map(matches, args.skip))

    warm_up()
    with peers.noting_stolen_time():
        for name in args.sets:
            chosen = filter(is_chosen, cases(name, args.data))
            results = measure_set(name, chosen, args.limit or SETS[name])
            answered[name] = [result for result in results.values() if result is not None]
            unsolved += [case for case, result in results.items() if result is None]
            summarise(name, answered[name])
    if "pedestal" in answered and "cities" in answered:
        summarise("pedestal and cities", answered["pedestal"] + answered["cities"])
    if unsolved:
        print("not solved:", *unsolved)


if __name__ == "__main__":
    main()
