"""`auto` on two threads beside one: python -m benchmarks.threads [--only PATTERN...]

It takes the cities that one thread solves in more than two seconds.
"""

import statistics
from fnmatch import fnmatch

from benchmarks.peers import cities, parser, timed

SHORTEST, LIMIT = 2, 20


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--only", nargs="+", default=["*"], help="patterns of the names")
    arguments, speed_ups = options.parse_args(), []
    for case in cities(arguments.data):
        if not any(fnmatch(case.name, pattern) for pattern in arguments.only):
            continue
        one = timed(case, "auto", LIMIT)
        if one.status == "optimal" and one.seconds > SHORTEST:
            two = timed(case, "auto", LIMIT, threads=2)
            assert two.lower_bound <= one.cost <= two.cost, case.name
            speed_ups.append(one.seconds / two.seconds)
            print(f"{case.name:34} {one.seconds:6.2f} s {two.seconds:6.2f} s", flush=True)
    print(
        f"{len(speed_ups)} instances: two threads are {statistics.geometric_mean(speed_ups):.2f} "
        f"times faster ({min(speed_ups):.2f} to {max(speed_ups):.2f})"
    )


if __name__ == "__main__":
    main()
