"""`game-graph` on one worker, on two, and with a worker killed: python -m benchmarks.game_graph"""

import argparse
import os
import re
import signal
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from distributed import Client

import qrst
from qrst.cluster.client import local_client
from qrst.families.table import generate
from qrst.solvers import game_graph


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--side", type=int, default=11, help="of the large grid")
    parser.add_argument("--small", action="store_true", help="run the outside small cases instead")
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    arguments = parser.parse_args()
    if arguments.small:
        small_cases(arguments.data)
        return
    large = grid(arguments.side)
    with warm_client(1) as client:
        alone = measure("1 worker", large, client)
    with warm_client(2) as client:
        measure("2 workers, 64 vertices", grid(8), client)
        together = measure("2 workers", large, client)
        victim = min(client.run(os.getpid).values())
        measure("2 workers, one killed", large, client, victim)
        assert victim not in client.run(os.getpid).values()
    print(f"two workers are {alone / together:.2f} times faster than one")


def grid(side: int) -> qrst.Instance:
    return generate("planar-grid", side=side, roots=2, terminals=4, weights="both")


@contextmanager
def warm_client(workers: int) -> Iterator[Client]:
    game_graph.warm_up()
    with local_client(workers) as client:
        client.run(game_graph.warm_up)
        yield client


def measure(title: str, instance: qrst.Instance, client: Client, victim: int = 0) -> float:
    with tempfile.TemporaryDirectory() as folder:
        if victim:
            threading.Thread(target=kill_midway, args=(victim, Path(folder)), daemon=True).start()
        solution = qrst.solve(instance, "game-graph", keep=folder)
        disk = sum(file.stat().st_size for file in Path(folder).rglob("*"))
    assert (solution.status, solution.cost) == ("optimal", qrst.solve(instance, "mip").cost)
    moves = sum(solution.counts[f"moves_{kind}"] for kind in ("3a", "3b", "4a", "4b", "5"))
    flips = [count for name, count in solution.counts.items() if "moves_4_on_worker" in name]
    phases = ", ".join(f"{name} {seconds:.1f}" for name, seconds in solution.phases.items())
    peak = max(map(peak_bytes, client.run(os.getpid).values()))
    print(
        f"{title}: {moves:,} moves in {solution.seconds:.1f} s ({phases}), {disk / 1e6:.0f} MB of "
        f"disk, at most {peak / 1e6:.0f} MB a worker, flips by worker {flips}",
        flush=True,
    )
    return solution.seconds


def kill_midway(victim: int, folder: Path) -> None:
    while len(list(folder.glob("moves/*"))) < 20:
        time.sleep(0.02)
    os.kill(victim, signal.SIGKILL)


def peak_bytes(process: int) -> int:
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())[0])


def small_cases(data: Path) -> None:
    from tests import support

    support.SHARED, seconds = data, []
    with warm_client(2):
        for instance, case in support.small_cases("pedestal", "trunk"):
            if len(instance.roots) <= 3:
                solution = qrst.solve(instance, "game-graph")
                support.assert_optimum(solution, case["optimum"])
                seconds.append(solution.seconds)
    print(
        f"{len(seconds)} cases right in {sum(seconds):.0f} s, the slowest in {max(seconds):.1f} s"
    )


if __name__ == "__main__":
    main()
