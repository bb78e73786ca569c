"""Takes a solution apart into a minimal strongly connected core and the trees that hang from it."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from qrst.model.limits import Limits

Arc = tuple[int, int]
Tree = dict[int, int]  # each vertex's neighbour towards where a search began; a start's is itself


class Subgraph:
    """A small digraph that loses arcs as they are paid for."""

    def __init__(self, arcs: Iterable[Arc]) -> None:
        self.successors: dict[int, list[int]] = defaultdict(list)
        self.predecessors: dict[int, list[int]] = defaultdict(list)
        self.add(arcs)

    def add(self, arcs: Iterable[Arc]) -> None:
        for tail, head in arcs:
            self.successors[tail].append(head)
            self.predecessors[head].append(tail)

    def remove(self, arcs: Iterable[Arc]) -> None:
        for tail, head in arcs:
            self.successors[tail].remove(head)
            self.predecessors[head].remove(tail)

    def arcs_within(self, vertices: set[int]) -> list[Arc]:
        return [(u, v) for u in sorted(vertices) for v in self.successors[u] if v in vertices]

    def out_tree(self, *starts: int, avoiding: Iterable[int] = ()) -> Tree:
        return _search(self.successors, starts, set(avoiding))

    def in_tree(self, end: int, avoiding: Iterable[int] = ()) -> Tree:
        return _search(self.predecessors, (end,), set(avoiding))

    def component(self, vertex: int) -> set[int]:
        """Return the strongly connected component of `vertex`."""
        return self.out_tree(vertex).keys() & self.in_tree(vertex).keys()


@dataclass
class HangingTree:
    """The terminals that hang from one vertex of the core, or sit on it, and their tree."""

    terminals: set[int] = field(default_factory=set)
    arcs: list[Arc] = field(default_factory=list)


def path_to_start(tree: Tree, vertex: int) -> list[int]:
    """Return the vertices from `vertex` to the start of `tree`."""
    path = [vertex]
    while tree[path[-1]] != path[-1]:
        path.append(tree[path[-1]])
    return path


def minimal_core(solution: Subgraph, roots: tuple[int, ...], limits: Limits) -> set[Arc]:
    """Return arcs of `solution` that connect `roots` strongly, and of which none can be spared."""
    if len(roots) == 1:
        return set()
    vertices = solution.component(roots[0])
    core = Subgraph(solution.arcs_within(vertices))
    # Whatever can be spared leads back into the rest, at a vertex with another in-arc.
    for tail, head in core.arcs_within(vertices):
        if len(core.predecessors[head]) > 1 and {tail, head} <= vertices:
            limits.check()
            core.remove([(tail, head)])
            if (smaller := core.component(roots[0])).issuperset(roots):
                vertices = smaller
            else:
                core.add([(tail, head)])
    return set(core.arcs_within(vertices))


def hanging_trees(
    solution: Subgraph, core: set[int], terminals: Iterable[int]
) -> dict[int, HangingTree]:
    """Return disjoint trees in `solution` from vertices of `core` to all `terminals`."""
    forest = solution.out_tree(*sorted(core))
    trees: dict[int, HangingTree] = defaultdict(HangingTree)
    tree_root = {vertex: vertex for vertex in core}
    for terminal in terminals:
        branch, vertex = [], terminal
        while vertex not in tree_root:
            branch.append((forest[vertex], vertex))
            vertex = forest[vertex]
        tree_root.update((head, tree_root[vertex]) for _, head in branch)
        trees[tree_root[vertex]].terminals.add(terminal)
        trees[tree_root[vertex]].arcs += reversed(branch)
    return dict(trees)


def _search(neighbours: dict[int, list[int]], starts: tuple[int, ...], avoiding: set[int]) -> Tree:
    tree, queue = {start: start for start in starts}, list(starts)
    for vertex in queue:
        for neighbour in neighbours[vertex]:
            if neighbour not in tree and neighbour not in avoiding:
                tree[neighbour] = vertex
                queue.append(neighbour)
    return tree
