"""`auto` beside `mip`, one thread each: python -m benchmarks.auto SET"""

from collections.abc import Iterator
from pathlib import Path

from benchmarks.peers import Case, compare, outside, parser
from qrst.families.table import generate

LIMITS = {
    "generated": 60,
    "pedestal": 60,
    "resampled": 60,
    "trunk": 60,
    "psi": 60,
    "steinlib": 10,
    "pace2018": 10,
}


def generated() -> Iterator[Case]:
    """Needs no outside data. Nothing was tuned on this seed."""
    for side in (20, 40):
        sizes = {family: {"vertices": side**2} for family in ("road", "delaunay", "random")}
        for family, size in (sizes | {"planar-grid": {"side": side}}).items():
            for roots, terminals in ((2, 4), (3, 6), (4, 0), (5, 8)):
                instance = generate(family, 2027, roots=roots, terminals=terminals, **size)
                yield Case(f"{family}-{side**2}-q{roots}-t{terminals}", instance)


def cases(name: str, data: Path) -> Iterator[Case]:
    if name == "generated":
        yield from generated()
    elif name == "psi":
        sizes = {"pattern_vertices": 6, "pattern_edges": 9, "host_vertices": 60}
        for seed in (1, 2, 3):
            for answer in ("yes", "no"):
                yield Case(f"psi-{answer}-{seed}", generate("psi", seed, answer=answer, **sizes))
    elif name == "trunk":
        for case in outside(data / "pedestal", problem="trunk"):
            graph, roots = case.name.split("-")[:2]
            if graph in ("piedmont", "anaheim", "manhattan") and roots in ("q2", "q3"):
                yield case
    elif name == "resampled":
        for case in outside(data / "pedestal"):
            ends = {"roots": len(case.instance.roots), "terminals": len(case.instance.terminals)}
            path = str(data / "pedestal" / f"{case.name}.stp")
            yield Case(case.name, generate("sampled", 2026, paths=[path], **ends))
    else:
        yield from outside(data / name)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("set", choices=LIMITS)
    options.add_argument("--alone", action="store_true", help="do not run mip")
    arguments = options.parse_args()
    name = arguments.set
    solvers = ("auto",) if arguments.alone else ("auto", "mip")
    compare(cases(name, arguments.data), solvers, LIMITS[name], decide=name == "psi")


if __name__ == "__main__":
    main()
