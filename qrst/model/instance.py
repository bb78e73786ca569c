"""A graph together with the connections asked of it."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from qrst.model.demands import Demands, default_problem, find_demands, fit_to_problem
from qrst.model.errors import AbsentLabelsError, InputError, listing, log_warning
from qrst.model.graph import Graph
from qrst.model.networkx_graphs import (
    graph_from_networkx,
    graph_to_networkx,
    plain_number,
    prizes_from_networkx,
)
from qrst.model.networkx_weights import DEFAULT_WEIGHT, Default, Weight
from qrst.model.problem import Problem
from qrst.model.reachability import without_unreachable

Pair = tuple[Hashable, Hashable]

_INFERRED = Default("pedestal")


@dataclass(frozen=True, eq=False, repr=False)
class Instance:
    """One problem on one graph. Make it with `from_networkx` or `qrst.read`."""

    graph: Graph
    problem: Problem
    root_ids: tuple[int, ...]
    terminal_ids: tuple[int, ...]  # of a forest, all members of its pairs and groups
    pair_ids: tuple[tuple[int, int], ...] = ()
    name: str = ""
    facts: Mapping[str, Any] = field(default_factory=dict)  # JSON values, such as a known optimum
    group_ids: tuple[tuple[int, ...], ...] = ()
    prize_by_id: Mapping[int, float] = field(default_factory=dict)  # at no root or terminal
    notes: tuple[str, ...] = ()  # what was chosen where the user did not say
    warnings: tuple[str, ...] = ()
    skipped: tuple[Hashable, ...] = ()  # the labels that `skip_missing` left out

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        roots: Iterable[Hashable] | None = None,
        terminals: Iterable[Hashable] | None = None,
        problem: str | None = _INFERRED,
        pairs: Iterable[Pair] | None = None,
        arc_weight: Weight = DEFAULT_WEIGHT,
        vertex_weight: Weight = DEFAULT_WEIGHT,
        *,
        groups: Iterable[Iterable[Hashable]] | None = None,
        prizes: Mapping[Any, float] | str | None = None,
        skip_missing: bool = False,
    ) -> "Instance":
        """Make an instance from any NetworkX graph.

        Unless `problem` is named, groups mean `forest`, pairs alone `network`, and an undirected
        graph without roots `tree`.

        A weight is an attribute's name, a function, a dict, or `None` to ignore that kind. The
        attribute `weight` counts as not given if nothing carries it, unless it was named here.
        `prizes` is a dict or an attribute's name. Raises `InputError` for anything amiss.
        """
        try:
            instance = cls.from_graph(
                graph_from_networkx(graph, arc_weight, vertex_weight),
                roots,
                terminals,
                None if problem is _INFERRED else problem,
                pairs,
                groups=groups,
                prizes=prizes_from_networkx(graph, prizes) if isinstance(prizes, str) else prizes,
                skip_missing=skip_missing,
                name=str(graph.name),
            )
        except AbsentLabelsError as error:
            raise InputError(f"{error} (skip_missing=True leaves such terminals out)") from None
        for warning in instance.warnings:
            log_warning(warning)
        return instance

    @classmethod
    def from_graph(
        cls,
        graph: Graph,
        roots: Iterable[Hashable] | None,
        terminals: Iterable[Hashable] | None,
        problem: str | None = None,
        pairs: Iterable[Pair] | None = None,
        *,
        groups: Iterable[Iterable[Hashable]] | None = None,
        prizes: Mapping[Any, float] | None = None,
        skip_missing: bool = False,
        name: str = "",
        facts: Mapping[str, Any] | None = None,
        notes: Iterable[str] = (),
        warnings: Iterable[str] = (),
    ) -> "Instance":
        """Make an instance from arrays; vertices are given by their labels."""
        kind = None if problem is None else Problem.parse(problem)
        given, absent = find_demands(
            graph, roots, terminals, pairs, groups, prizes, skip=skip_missing
        )
        notes, warnings = list(notes), list(warnings)
        kind = kind or _infer_problem(graph, given, notes)
        demands, cut_off = _fit(graph, kind, given, absent, skip_missing)
        if optional := len(given.terminals) - len(demands.terminals) if demands.prizes else 0:
            notes.append(f"{optional} of the terminals have a prize, which makes them optional")
        for labels, cause in ((absent, "not in the graph"), (cut_off, "out of reach")):
            if labels:
                warnings.append(f"skipped as {cause}: {listing(labels)}")
        return cls(
            graph,
            kind,
            demands.roots,
            demands.terminals,
            demands.pairs,
            name=name,
            facts={} if absent or cut_off else dict(facts or {}),
            group_ids=demands.groups,
            prize_by_id=demands.prizes,
            notes=tuple(notes),
            warnings=tuple(warnings),
            skipped=(*absent, *cut_off),
        )

    @property
    def roots(self) -> tuple[Hashable, ...]:
        return tuple(self.graph.labels[root] for root in self.root_ids)

    @property
    def terminals(self) -> tuple[Hashable, ...]:
        return tuple(self.graph.labels[terminal] for terminal in self.terminal_ids)

    @property
    def pairs(self) -> tuple[Pair, ...]:
        labels = self.graph.labels
        return tuple((labels[source], labels[target]) for source, target in self.pair_ids)

    @property
    def groups(self) -> tuple[tuple[Hashable, ...], ...]:
        labels = self.graph.labels
        return tuple(tuple(labels[member] for member in group) for group in self.group_ids)

    @property
    def prizes(self) -> dict[Hashable, float]:
        labels = self.graph.labels
        return {labels[vertex]: plain_number(prize) for vertex, prize in self.prize_by_id.items()}

    @property
    def demands(self) -> Demands:
        ids = self.root_ids, self.terminal_ids, self.pair_ids, self.group_ids
        return Demands(*ids, dict(self.prize_by_id))

    def to_networkx(self) -> Any:
        """Return the graph as a `DiGraph` with `weight`s; of parallel arcs, the cheapest."""
        graph = self.graph
        return graph_to_networkx(graph, range(graph.vertex_count), range(graph.arc_count))

    def __repr__(self) -> str:
        prizes = f", {len(self.prize_by_id)} prizes" if self.prize_by_id else ""
        return (
            f"<Instance {self.name + ': ' if self.name else ''}{self.problem}, "
            f"{self.graph.vertex_count} vertices, {self.graph.arc_count} arcs, "
            f"{len(self.root_ids)} roots, {len(self.terminal_ids)} terminals{prizes}; "
            f"cost: {self.graph.cost_description}>"
        )


def _infer_problem(graph: Graph, demands: Demands, notes: list[str]) -> Problem:
    problem = default_problem(
        graph,
        roots=bool(demands.roots),
        terminals=bool(demands.terminals),
        pairs=bool(demands.pairs),
        groups=bool(demands.groups),
    )
    if problem is Problem.TREE:
        notes.append("no roots on an undirected graph: the problem is tree")
    return problem


def _fit(
    graph: Graph, problem: Problem, given: Demands, absent: list[Hashable], skip_missing: bool
) -> tuple[Demands, list[Hashable]]:
    """Return the demands as `problem` takes them, and the labels skipped as out of reach."""
    cut_off: list[Hashable] = []
    try:
        demands = fit_to_problem(graph, problem, given)
        if skip_missing:
            demands, lost = without_unreachable(graph, problem, demands)
            cut_off = [graph.labels[vertex] for vertex in lost]
            demands = fit_to_problem(graph, problem, demands)
    except InputError as error:
        if absent or cut_off:
            raise InputError(f"after skipping {listing(absent + cut_off)}, {error}") from None
        raise
    return demands, cut_off


def check_instance(instance: Any) -> None:
    """Raise `InputError` for a graph, a path or anything else in the place of an instance."""
    if not isinstance(instance, Instance):
        raise InputError(
            f"expected an Instance, not {type(instance).__name__}; "
            "make one with qrst.read or qrst.Instance.from_networkx"
        )
