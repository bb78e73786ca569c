"""A solution, and its play, for people to read."""

import math
import re
import shutil
import textwrap
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

from qrst.formats.labels import printable
from qrst.model.instance import Instance, Pair
from qrst.model.move import Move
from qrst.model.networkx_graphs import plain_number
from qrst.model.problem import Problem
from qrst.model.solution import Solution, Status

_MAX_LABELS = 12
_MAX_NOTES = 12  # on one topic
_MAX_PATH_LINES = 20
_WIDTH = 100
_MEANINGS = {
    Status.FEASIBLE: "not proven optimal",
    Status.TIME_LIMIT: "stopped at the time limit",
    Status.MEMORY_LIMIT: "stopped at the memory limit",
}


def number(value: float) -> str:
    value = plain_number(value)
    return str(value) if isinstance(value, int) else f"{value:.10g}"


def gap_text(lower_bound: float, cost: float) -> str:
    return f"{(cost - lower_bound) / cost if cost else 0:.2%}"


def minimised(instance: Instance) -> str:
    prizes = ", plus prizes forgone" if instance.prize_by_id else ""
    return printable(instance.graph.cost_description) + prizes


def left_out_row(solution: Solution) -> tuple[str, str]:
    return "left out", f"{_listed(solution.left_out)} ({number(solution.forgone)} forgone)"


def summary(instance: Instance, solution: Solution, budget: float | None) -> str:
    rows = [*_instance_rows(instance), *_solution_rows(instance, solution, budget)]
    lines = [f"{name:<12} {text}" for name, text in rows]
    return "\n".join([*lines, *_path_lines(instance, solution)]) + "\n"


def remarks(instance: Instance, solution: Solution) -> list[str]:
    """Return what the summary says of choices and omissions, for the other formats."""
    rows = [*_note_rows(instance), *_prize_rows(instance, solution)]
    if len(solution.vertices) == 1:  # a list of arcs cannot show it
        rows.append(("solution", f"only the vertex {printable(solution.vertices[0])}"))
    # Columns that were not chosen by their names or places come with a warning of their own.
    return [f"{topic}: {text}" for topic, text in rows if topic != "columns"]


def play(solution: Solution) -> str:
    """Return a table of the moves, each with the configuration (F, B, D) that it leads to."""
    if not solution.moves:
        return "no moves: no play was found, or none is needed\n"
    rows = [("", "move", "cost", "at", "leads to")]
    rows += [_move_row(count, move) for count, move in enumerate(solution.moves, 1)]
    rows.append(("", "total", number(sum(move.cost for move in solution.moves)), "", ""))
    widths = [max(len(row[column]) for row in rows) for column in range(4)]
    template = "{:>%d}  {:<%d}  {:>%d}  {:<%d}  {}" % tuple(widths)  # noqa: UP031
    return "".join(template.format(*row).rstrip() + "\n" for row in rows)


def _move_row(count: int, move: Move) -> tuple[str, str, str, str, str]:
    tokens = zip("FBD", (move.forward, move.backward, move.waiting), strict=True)
    configuration = " ".join(f"{name}={{{', '.join(map(printable, on))}}}" for name, on in tokens)
    stops = " -> ".join(map(printable, move.stops))
    return str(count), f"({move.kind})", number(move.cost), stops, configuration


def _instance_rows(instance: Instance) -> Iterator[tuple[str, str]]:
    graph = instance.graph
    size = f"{graph.vertex_count:,} vertices, {graph.arc_count:,} arcs"
    if graph.zones is not None:
        size += f", {graph.zones.sum():,} zones that paths do not pass through"
    yield "instance", f"{printable(instance.name)} ({size})"
    yield from _note_rows(instance)
    yield "problem", instance.problem
    if instance.roots:
        yield "roots", _listed(instance.roots)
    if instance.problem is not Problem.FOREST:
        yield "terminals", _listed(instance.terminals)
    for name, members in (("pairs", instance.pairs), ("groups", instance.groups)):
        if members:
            yield name, _listed([":".join(map(str, labels)) for labels in members])
    if instance.prize_by_id:
        total = number(math.fsum(instance.prize_by_id.values()))
        yield "prizes", f"{len(instance.prize_by_id):,}, worth {total}"
    if instance.skipped:
        yield "skipped", _listed(instance.skipped)
    yield "minimising", minimised(instance)


def _note_rows(instance: Instance) -> Iterator[tuple[str, str]]:
    topics = defaultdict(list)
    for note in instance.notes:
        topic, text = note.split(": ", 1) if re.match(r"[a-z ]{1,12}: ", note) else ("note", note)
        topics[topic].append(printable(text))
    for topic, texts in topics.items():
        yield from ((topic, text) for text in texts[:_MAX_NOTES])
        if texts[_MAX_NOTES:]:
            yield topic, f"and {len(texts) - _MAX_NOTES} more, which --json lists"


def _prize_rows(instance: Instance, solution: Solution) -> Iterator[tuple[str, str]]:
    if instance.prize_by_id and solution.cost is not None:
        yield left_out_row(solution)


def _solution_rows(
    instance: Instance, solution: Solution, budget: float | None
) -> Iterator[tuple[str, str]]:
    yield "solver", f"{solution.solver}, {solution.seconds:.2f} s"
    meaning = printable(solution.message) or _MEANINGS.get(solution.status)
    yield "status", f"{solution.status}: {meaning}" if meaning else solution.status
    if budget is not None:
        answer = {True: "yes", False: "no", None: "unknown"}[solution.within_budget]
        yield "budget", f"{answer} (is there a solution of cost at most {number(budget)}?)"
    if solution.status is not Status.INFEASIBLE:
        yield "cost", "no solution found" if solution.cost is None else number(solution.cost)
    if solution.lower_bound is not None and solution.status is not Status.OPTIMAL:
        gap = f" (gap {gap_text(solution.lower_bound, solution.cost)})" if solution.cost else ""
        yield "lower bound", number(solution.lower_bound) + gap
    if solution.trunk is not None:
        yield "trunk", printable(solution.trunk)
    if solution.cost is not None:
        yield from _prize_rows(instance, solution)
        links = "edges" if instance.problem.undirected else "arcs"
        yield "solution", f"{len(solution.vertices):,} vertices, {len(solution.arcs):,} {links}"


def _listed(labels: Sequence[Hashable]) -> str:
    more = f" and {len(labels) - _MAX_LABELS} more" if len(labels) > _MAX_LABELS else ""
    return ", ".join(map(printable, labels[:_MAX_LABELS])) + more or "none"


def _path_lines(instance: Instance, solution: Solution) -> list[str]:
    width = min(_WIDTH, max(40, shutil.get_terminal_size((_WIDTH, 0)).columns))
    wrapper = textwrap.TextWrapper(
        width, "  ", "      ", break_long_words=False, break_on_hyphens=False
    )
    routes = list(_routes(solution.arcs, instance.roots, instance.problem.undirected))
    if len(solution.vertices) == 1:
        routes = [printable(solution.vertices[0])]
    lines = [line for route in routes for line in wrapper.wrap(route)]
    if len(lines) > _MAX_PATH_LINES:
        lines[_MAX_PATH_LINES - 1 :] = ["  ... --json and --output give all arcs"]
    return lines


def _routes(arcs: Sequence[Pair], roots: Sequence[Hashable], undirected: bool) -> Iterator[str]:
    """Cover the arcs with paths, each from a root or from a vertex of an earlier path."""
    unused = defaultdict(list)
    for tail, head in reversed(arcs):
        unused[tail].append(head)
    heads = {head for _, head in arcs}
    first = roots or [tail for tail, _ in arcs if tail not in heads]
    starts = [*reversed(unused), *reversed(first)]
    while starts:
        path = [starts.pop()]
        text = printable(path[0])
        while unused[path[-1]]:
            tail, head = path[-1], unused[path[-1]].pop()
            both_ways = tail in unused[head]
            if both_ways:
                unused[head].remove(tail)
            path.append(head)
            text += f" {'--' if undirected else '<->' if both_ways else '->'} {printable(head)}"
        if len(path) > 1:
            starts += reversed(path)
            yield text
