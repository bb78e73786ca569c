"""Checks a play of either token game move by move. Shares no code with any search."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import replace

from qrst.games.replay_costs import Arc, CostGraph
from qrst.games.replay_rules import (
    ACCELERATED,
    CAUTIOUS,
    Configuration,
    IllegalMove,
    Rule,
    Stops,
    require,
)
from qrst.model.errors import VerificationError
from qrst.model.instance import Instance
from qrst.model.move import Move
from qrst.model.problem import Problem
from qrst.model.solution import Solution
from qrst.model.verify import verify

IN_TREES = "in-trees"
_SINGLE_MOVES = ("1-a", "1-b", "1-c", "3-a", "3-b")


def replay(instance: Instance, solution: Solution, whole_graph: bool = False) -> Solution:
    """Check `solution.moves` by the paper's rules, and return the solution that they build.

    A move's cost must be the paper's formula evaluated within the move's own arcs. With
    `whole_graph` it must also be the formula's value in the whole graph, which takes time
    3^|D'| n + 2^|D'| m log n for each move. Raises `VerificationError`, naming the first bad move.
    """
    if instance.problem not in (Problem.PEDESTAL, Problem.TRUNK):
        raise VerificationError(f"no token game solves the {instance.problem} problem")
    if solution.cost is None:
        raise VerificationError(f"there is no play: the status is {solution.status}, with no cost")
    if not solution.moves and solution.arcs:
        raise VerificationError("the solution has no moves; the game solvers return theirs")
    replayer = _Replayer(instance, solution, whole_graph)
    for number, move in enumerate(solution.moves, 1):
        try:
            replayer.play(move, first=number == 1)
        except IllegalMove as fault:
            raise VerificationError(f"move {number} ({move.kind}): {fault}") from None
    if solution.moves and not replayer.finished:
        raise VerificationError("the play does not end with every token at one root")
    total = math.fsum(move.cost for move in solution.moves)
    if not replayer.agree(total, solution.cost):
        raise VerificationError(f"the moves cost {total:.17g}, but the solution {solution.cost}")
    return _rebuilt(instance, solution)


def _rebuilt(instance: Instance, solution: Solution) -> Solution:
    arcs = dict.fromkeys(arc for move in solution.moves for arc in move.arcs)
    for tail, head in arcs.keys() ^ set(solution.arcs):
        raise VerificationError(f"the play and the solution differ in arc {tail!r} -> {head!r}")
    named = [*instance.roots, *instance.terminals]
    vertices = dict.fromkeys(named + [end for arc in arcs for end in arc])
    rebuilt = replace(solution, vertices=tuple(vertices), arcs=tuple(arcs))
    verify(instance, rebuilt)
    return rebuilt


class _Replayer:
    def __init__(self, instance: Instance, solution: Solution, whole_graph: bool) -> None:
        graph = instance.graph
        self.instance, self.moves, self.whole_graph = instance, solution.moves, whole_graph
        self.arcs: dict[Arc, float] = {}
        ends = zip(graph.tails.tolist(), graph.heads.tolist(), strict=True)
        for arc, weight in zip(ends, graph.arc_weights.tolist(), strict=True):
            self.arcs[arc] = min(weight, self.arcs.get(arc, math.inf))
        self.vertex_weights: list[float] = graph.vertex_weights.tolist()
        self._make_free(instance.root_ids + instance.terminal_ids)
        flags = [] if graph.zones is None else graph.zones.tolist()
        self.zones = {vertex for vertex, is_zone in enumerate(flags) if is_zone}
        cost = solution.cost or 0
        whole = all(w.is_integer() for w in [*self.arcs.values(), *self.vertex_weights])
        # A play that is optimal within 1e-6 may spend all of that slack on one move.
        self.tolerance = 0 if whole and cost < 2**53 else 1e-6 * cost
        self.root = -1  # r0
        self.position = Configuration(frozenset(), frozenset(), frozenset())
        self.rules: dict[str, Rule] = {}

    @property
    def finished(self) -> bool:
        return self.position == ({self.root}, {self.root}, set())

    def agree(self, stated: float, due: float) -> bool:
        return abs(stated - due) <= self.tolerance

    def play(self, move: Move, first: bool) -> None:
        after = Configuration(
            *(frozenset(self._ids(side)) for side in (move.forward, move.backward, move.waiting))
        )
        if first and self.instance.problem is Problem.TRUNK:
            self._open_trunk(move, after)
        else:
            if first:
                self._open_pedestal()
            self._check(move, after)
        self.position = after

    def _open_pedestal(self) -> None:
        roots, last = self.instance.root_ids, self._ids(self.moves[-1].forward)
        self.root = last[0] if len(last) == 1 and last[0] in roots else roots[0]
        self.position = self._start(frozenset(roots))

    def _open_trunk(self, move: Move, after: Configuration) -> None:
        """Check the in-trees of section 4, which take the roots to their images R'."""
        require(move.kind == IN_TREES, f"a trunk play opens with {IN_TREES!r}")
        require(len(move.stops) == 1, "its one stop must be r0")
        (self.root,) = self._ids(move.stops)
        images, arcs = after.forward | {self.root}, self._bought(move)
        require(len(images) <= len(self.instance.root_ids), "there are more images than roots")
        require(after == self._start(images), "the tokens do not start on the images of the roots")
        joined = set(images)
        while more := {tail for tail, head in arcs if head in joined} - joined:
            joined |= more
        require(joined.issuperset(self.instance.root_ids), "a root has no path to an image")
        paid = [self.vertex_weights[vertex] for vertex in images.union(*arcs)]
        self._require_cost(move, math.fsum([*paid, *arcs.values()]), "its arcs and vertices")
        self._make_free(images)

    def _start(self, roots: frozenset[int]) -> Configuration:
        others = roots - {self.root} or roots  # a single root starts at r0
        return Configuration(others, others, frozenset(self.instance.terminal_ids) - roots)

    def _check(self, move: Move, after: Configuration) -> None:
        self.rules = self.rules or (CAUTIOUS if move.kind in CAUTIOUS else ACCELERATED)
        require(move.kind in self.rules, f"this game's moves are {', '.join(self.rules)}")
        stops, bought = self._ids(move.stops), self._bought(move)
        self._check_stops(move.kind, stops)
        charge = self.rules[move.kind](self.position, after, stops)
        entered = math.fsum(self.vertex_weights[vertex] for vertex in charge.entered)
        if move.kind in _SINGLE_MOVES and move.kind != "3-b":
            require(list(bought) == [stops], "it must buy the arc that it crosses, and no other")
            self._require_cost(move, sum(bought.values()) + entered, "its arc")
            return
        graphs = {"its own arcs": bought} | ({"the graph": self.arcs} if self.whole_graph else {})
        for name, arcs in graphs.items():
            graph = CostGraph(arcs, self.vertex_weights, self.zones)
            cost = graph.walk_cost(charge.stops, sorted(charge.picked))
            require(cost < math.inf, f"{name} lack a path that it needs")
            self._require_cost(move, cost + entered, name)

    def _check_stops(self, kind: str, stops: Stops) -> None:
        if kind == "5":
            require(stops == (self.root,), "its one stop must be r0")
        elif kind in _SINGLE_MOVES:
            require(stops in self.arcs, "its stops are not an arc of the graph")
        else:
            require(len(stops) >= 2, "a flip needs at least two stops")
            require(len(set(stops[:-1])) == len(stops) - 1, "a stop is named twice")

    def _require_cost(self, move: Move, due: float, where: str) -> None:
        require(
            self.agree(move.cost, due), f"it states {move.cost}, but costs {due:.17g} by {where}"
        )

    def _bought(self, move: Move) -> dict[Arc, float]:
        bought = {}
        for tail_label, head_label in move.arcs:
            tail, head = self._ids((tail_label, head_label))
            require((tail, head) in self.arcs, f"there is no arc {tail_label!r} -> {head_label!r}")
            bought[tail, head] = self.arcs[tail, head]
        return bought

    def _ids(self, labels: Iterable[Hashable]) -> Stops:
        ids = []
        for label in labels:
            vertex = self.instance.graph.find(label)
            if vertex is None:
                raise IllegalMove(f"{label!r} is not a vertex of the instance")
            ids.append(vertex)
        return tuple(ids)

    def _make_free(self, vertices: Iterable[int]) -> None:
        for vertex in vertices:
            self.vertex_weights[vertex] = 0.0
