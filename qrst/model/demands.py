"""What an instance asks of its graph: from the user's labels to checked vertex ids."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

from qrst.model.errors import AbsentLabelsError, InputError
from qrst.model.graph import LARGEST_WEIGHT, Graph
from qrst.model.problem import Problem


@dataclass(frozen=True)
class Demands:
    """Vertices are ids, and none repeats within a field."""

    roots: tuple[int, ...]
    terminals: tuple[int, ...]
    pairs: tuple[tuple[int, int], ...]
    groups: tuple[tuple[int, ...], ...]
    prizes: dict[int, float]


def default_problem(
    graph: Graph, *, roots: bool, terminals: bool, pairs: bool, groups: bool
) -> Problem:
    """Return the problem that is meant when none is named, by which arguments were given."""
    if groups:
        return Problem.FOREST
    if pairs and not roots and not terminals:
        return Problem.NETWORK
    return Problem.TREE if graph.undirected and not roots and not pairs else Problem.PEDESTAL


def find_demands(
    graph: Graph, roots: Any, terminals: Any, pairs: Any, groups: Any, prizes: Any, *, skip: bool
) -> tuple[Demands, list[Hashable]]:
    """Look up all labels. Return the demands, and the absent labels that `skip` left out."""
    roots, terminals = (
        label_list(graph, labels, role)
        for labels, role in ((roots, "root"), (terminals, "terminal"))
    )
    pairs = [_pair(pair) for pair in _items(pairs, "pairs", "[('A', 'B')]")]
    groups = [_group(graph, group) for group in _items(groups, "groups", "[['A', 'B', 'C']]")]
    prizes = _prizes(prizes)
    optional = {
        "terminal": terminals,
        "pair end": [end for pair in pairs for end in pair],
        "group member": [member for group in groups for member in group],
        "prize holder": list(prizes),
    }
    absent = [label for labels in optional.values() for label in labels if label not in graph]
    named = {"root": roots} | ({} if skip else optional)
    if faults := [text for role in named if (text := graph.absence(named[role], role))]:
        raise (AbsentLabelsError if absent and not skip else InputError)(". ".join(faults))

    def ids(labels: Iterable[Hashable]) -> tuple[int, ...]:
        return tuple(dict.fromkeys(graph.vertex(label) for label in labels if label in graph))

    present = [(graph.vertex(u), graph.vertex(v)) for u, v in pairs if u in graph and v in graph]
    return Demands(
        ids(roots),
        ids(terminals),
        tuple(dict.fromkeys(present)),
        tuple(dict.fromkeys(filter(None, map(ids, groups)))),
        {graph.vertex(label): prize for label, prize in prizes.items() if label in graph},
    ), absent


def fit_to_problem(graph: Graph, problem: Problem, demands: Demands) -> Demands:
    """Refuse what `problem` does not take, and derive the roots and terminals that it implies."""
    if demands.groups and problem is not Problem.FOREST:
        raise InputError(f"the {problem} problem takes no groups; forest does")
    if demands.prizes and not problem.takes_prizes:
        raise InputError(f"the {problem} problem takes no prizes; pedestal, any-root and tree do")
    if problem in (Problem.NETWORK, Problem.FOREST):
        return _with_ends(graph, problem, demands)
    if problem is Problem.TREE:
        if not (demands.roots or demands.terminals or demands.prizes):
            raise InputError("the tree problem needs terminals or prizes")
    elif not demands.roots:
        hint = "; to join terminals regardless of directions, ask for the tree problem"
        raise InputError(f"the {problem} problem needs at least one root{hint}")
    if problem is Problem.ALMOST_TRUNK:
        _check_exempt(graph, demands)
    elif demands.pairs:
        raise InputError(
            f"the {problem} problem takes no pairs; network, forest and almost-trunk do"
        )
    roots = set(demands.roots)
    prizes = {vertex: prize for vertex, prize in demands.prizes.items() if vertex not in roots}
    required = tuple(terminal for terminal in demands.terminals if terminal not in prizes)
    return replace(demands, terminals=required, prizes=prizes)


def _with_ends(graph: Graph, problem: Problem, demands: Demands) -> Demands:
    lists: list[Sequence[int]] = [*demands.pairs, *demands.groups]
    if not lists:
        needed = "pairs or groups" if problem is Problem.FOREST else "pairs"
        raise InputError(f"the {problem} problem needs {needed}")
    ends = dict.fromkeys(end for ends in lists for end in ends)
    for vertex in {*demands.roots, *demands.terminals} - ends.keys():
        raise InputError(
            f"{graph.labels[vertex]!r} is in no pair{' or group' if demands.groups else ''}; "
            f"the roots and terminals of the {problem} problem are the pairs' ends"
        )
    if problem is Problem.FOREST:
        return replace(demands, roots=(), terminals=tuple(ends))
    sources, targets = (tuple(dict.fromkeys(side)) for side in zip(*demands.pairs, strict=True))
    return replace(demands, roots=sources, terminals=targets)


def _check_exempt(graph: Graph, demands: Demands) -> None:
    for source, target in demands.pairs:
        if source not in demands.roots or target not in demands.terminals:
            pair = graph.labels[source], graph.labels[target]
            raise InputError(f"pair {pair!r} is not a root and a terminal, as almost-trunk needs")


def _is_list(value: Any) -> bool:
    return (
        isinstance(value, Iterable)
        and not isinstance(value, str)
        and getattr(value, "ndim", 1) != 0
    )


def _items(value: Any, name: str, example: str) -> list[Any]:
    if value is not None and not _is_list(value):
        raise InputError(f"{name} must be a list such as {example}, not {value!r}")
    return [] if value is None else list(value)


def label_list(graph: Graph, labels: Any, role: str) -> list[Hashable]:
    if labels is None:
        return []
    if not _is_list(labels):
        raise InputError(f"{role}s must be a list of vertices, such as [{labels!r}]")
    if isinstance(labels, set | frozenset):
        # A set's order changes from run to run, and the first root steers the solvers.
        return sorted(labels, key=lambda label: graph.find(label) or 0)
    return list(labels)


def _pair(pair: Any) -> list[Hashable]:
    ends = list(pair) if _is_list(pair) else []
    if len(ends) != 2:
        raise InputError(f"pair {pair!r} is not two vertices")
    return ends


def _group(graph: Graph, group: Any) -> list[Hashable]:
    if not _is_list(group):
        raise InputError(f"group {group!r} is not a list of vertices")
    return label_list(graph, group, "group member")


def _prizes(prizes: Any) -> dict[Hashable, float]:
    if prizes is None:
        return {}
    if not hasattr(prizes, "items"):
        raise InputError(f"prizes must map vertices to numbers, not be a {type(prizes).__name__}")
    amounts = {}
    for label, prize in prizes.items():
        if not (isinstance(prize, Real) and 0 <= prize <= LARGEST_WEIGHT):  # type: ignore[operator]
            rule = f"prizes must be numbers of at least 0 and at most {LARGEST_WEIGHT:g}"
            raise InputError(f"vertex {label!r} has the prize {prize!r}; {rule}")
        amounts[label] = float(prize)
        if isinstance(prize, int) and amounts[label] != prize:
            raise InputError(
                f"vertex {label!r} has the prize {prize}, too large to be kept exactly"
            )
    return amounts
