"""Other people's solvers, good and bad. Tests copy this file beside their config.

As a program, it takes the name of a behaviour and the instance's file.
"""

import ctypes
import os
import signal
import subprocess
import sys
import time
from pathlib import Path


def note(name, text):
    with open(name, "a") as file:
        file.write(f"{text}\n")


def exact(instance, seconds=0.0):
    """Solves the instance after a while, and notes when and where it did."""
    import qrst

    solution = qrst.solve(instance, "brute-force")
    began = time.time()
    time.sleep(seconds)
    note("calls.log", f"{instance.name} {began} {time.time()} {os.getpid()} {os.getppid()}")
    return solution


def gated(instance):
    """Like `exact`, but waits for the file `open` after the number of runs in the file `free`."""
    calls = Path("calls.log")
    if calls.exists() and len(calls.read_text().splitlines()) >= int(Path("free").read_text()):
        note("waiting.log", f"{os.getpid()} {os.getppid()}")
        while not os.path.exists("open"):
            time.sleep(0.02)
    return exact(instance)


def everything(instance, seconds=0.0):
    time.sleep(seconds)
    return instance.to_networkx()


def all_arcs(instance):
    labels, graph = instance.graph.labels, instance.graph
    return [
        (labels[tail], labels[head]) for tail, head in zip(graph.tails, graph.heads, strict=True)
    ]


def nothing(instance):
    return []


def forgetful(instance):
    pass


def invented(instance):
    return [*all_arcs(instance), ("no", "such")]


def tampering(instance):
    import qrst

    instance.graph.arc_weights[:] = 0
    return qrst.solve(instance, "brute-force")


def giving_up(instance):
    import qrst

    return qrst.Solution("infeasible")


def raising(instance):
    raise KeyError("a bug")


def quitting(instance):
    sys.exit(3)


def hanging(instance):
    """Sleeps in native code that holds the interpreter's lock, deaf to signals."""
    signal.pthread_sigmask(signal.SIG_BLOCK, signal.valid_signals())
    note("waiting.log", f"{os.getpid()} {os.getppid()}")
    ctypes.PyDLL(None).sleep(300)


def crashing(instance):
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    ctypes.string_at(0)


def hoarding(instance):
    hoard = []
    for _ in range(100):  # 2 GB, so a limit that fails does no harm
        hoard.append(b"x" * 20_000_000)
        time.sleep(0.005)
    time.sleep(300)


def hoarding_below(instance):
    subprocess.run([sys.executable, __file__, "hoarding"])


def detaching(instance):
    sleeper = subprocess.Popen(["sleep", "300"], start_new_session=True)
    note("waiting.log", sleeper.pid)
    return all_arcs(instance) if instance else os._exit(0)


def killed_once(instance):
    if not os.path.exists("killed"):
        note("killed", "")
        os.kill(os.getpid(), signal.SIGKILL)
    return all_arcs(instance)


def killed_always(instance):
    os.kill(os.getpid(), signal.SIGKILL)


def losing_its_worker(instance):
    os.kill(os.getppid(), signal.SIGKILL)
    time.sleep(300)


def print_arcs(path, extra=0):
    rows = [line.split() for line in (open(path) if path else sys.stdin)]  # noqa: SIM115
    arcs = [row[1:4] for row in rows if row[:1] in (["A"], ["E"])]
    print("VALUE", sum(int(weight) for *_, weight in arcs) + extra)
    print(*(f"{tail} {head}" for tail, head, _ in arcs), sep="\n", flush=True)


def print_on_sigterm(path):
    signal.signal(signal.SIGTERM, lambda *_: (print_arcs(path), sys.exit()))
    time.sleep(300)


def print_for_ever(path):
    print("VALUE 1")
    for _ in range(400):
        sys.stdout.write("1 2\n" * 25_000)


def print_wrong_value(path):
    print_arcs(path, extra=-1)


def print_nonsense(path):
    print("hello there, world")


def print_a_log(path):
    print("reading", *sys.argv[3:], "\nvalue ordering: by degree\n1 2\nMETRIC nodes 7")
    print("PROGRESS 100000 1", "VALUE 90000", "1 2", "improving", sep="\n", flush=True)
    print("a warning", file=sys.stderr, flush=True)
    print_arcs(path)
    print("METRIC nodes 12")


def reporting(instance, seed=None, seconds=None, depth=0):
    print("PROGRESS 100000\nPROGRESS 200000\nPROGRESS - 1\nMETRIC depth", depth)
    return all_arcs(instance), {"seed": seed or 0, "seconds": seconds or 0}


def boasting(instance):
    print("PROGRESS 0.5")
    return all_arcs(instance)


def chatty_until_killed(instance):
    print("first line", *["chatter"] * 20_000, "PROGRESS 77", "last line", sep="\n")
    time.sleep(300)


def raising_below(instance):
    import json

    json.loads("{")


def licensed(instance):
    if not os.path.exists("licence"):
        raise ConnectionError("the licence server is down")
    return all_arcs(instance)


def out_of_memory(instance):
    raise MemoryError


def as_arcs(instance):
    import qrst

    return [
        arc[::-1] if instance.problem.undirected else arc
        for arc in qrst.solve(instance, "brute-force").arcs
    ]


def print_optimum(path):
    import qrst
    from qrst.formats.pace import solution_text

    instance = qrst.read(path)
    print(solution_text(instance, qrst.solve(instance, "brute-force")))


def complaining(path):
    sys.exit("no licence found")


if __name__ == "__main__":
    globals()[sys.argv[1]](sys.argv[2] if sys.argv[2:] else None)
