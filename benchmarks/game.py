"""`game` on the outside pedestal instances, beside `auto`: python -m benchmarks.game"""

import argparse
import csv
import statistics
from collections import Counter
from pathlib import Path

import qrst
from qrst.games.replay import replay
from qrst.solvers import game


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--only", default="", help="a part of the instances' names")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--problem", default="pedestal", choices=["pedestal", "trunk"])
    parser.add_argument("--alone", action="store_true", help="do not run auto")
    arguments = parser.parse_args()
    game.warm_up()
    folder = arguments.data / "pedestal"
    tried: Counter[str] = Counter()
    solved: Counter[str] = Counter()
    stages: Counter[str] = Counter()
    ratios = []
    for row in csv.DictReader((folder / "optima.csv").read_text().splitlines()):
        if arguments.only not in row["name"]:
            continue
        instance = qrst.read(folder / f"{row['name']}.stp", problem=arguments.problem)
        played = qrst.solve(instance, "game", arguments.seconds)
        replay(instance, played)
        tried[row["roots"]] += 1
        stages[played.closed_by or "left open"] += 1
        if played.status == "optimal":
            solved[row["roots"]] += 1
            if row["optimum"] and arguments.problem == "pedestal":
                assert played.cost == int(row["optimum"]), row
            if not arguments.alone:
                peer = qrst.solve(instance, "auto", arguments.seconds)
                assert peer.status != "optimal" or peer.cost == played.cost, row
                ratios.append(played.seconds / peer.seconds)
        print(
            f"{row['name']:20} {played.status:12} {played.lower_bound:>7} {played.cost:>7} "
            f"{played.seconds:7.2f} s {played.phases.get('search', 0):6.2f} s searching "
            f"{played.counts.get('configurations', 0):>9} configurations {played.closed_by}",
            flush=True,
        )
    for roots in sorted(tried):
        print(f"q = {roots}: {solved[roots]} of {tried[roots]} solved")
    print(f"closed by: {dict(stages)}")
    if ratios:
        print(f"time over that of auto, geometric mean: {statistics.geometric_mean(ratios):.2f}")


if __name__ == "__main__":
    main()
