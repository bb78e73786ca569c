"""Instances of Partitioned Subgraph Isomorphism (PSI), with and without an embedding."""

from itertools import combinations

from qrst.families.random_streams import RandomStreams
from qrst.model.errors import TooLargeError

MAX_SEARCH_STEPS = 1_000_000

Edge = tuple[int, int]
Host = dict[Edge, set[Edge]]  # for each pattern edge (i, j), i < j, the edges between those colours


def random_pattern(vertices: int, edges: int, streams: RandomStreams) -> list[Edge]:
    """Return a connected graph in which each vertex but 0 has a smaller neighbour."""
    shares = streams.uniform("pattern tree", vertices).tolist()
    tree = {(int(shares[vertex] * vertex), vertex) for vertex in range(1, vertices)}
    others = [edge for edge in combinations(range(vertices), 2) if edge not in tree]
    chords = streams.sample("pattern chords", edges - len(tree), len(others))
    return sorted(tree.union(others[index] for index in chords))


def random_host(
    pattern: list[Edge], classes: list[range], density: float, streams: RandomStreams
) -> Host:
    """Join the share `density` of the pairs, and at least one, along each edge of the pattern."""
    host = {}
    for i, j in pattern:
        width, pairs = len(classes[j]), len(classes[i]) * len(classes[j])
        codes = streams.sample(f"host {i} {j}", max(1, round(density * pairs)), pairs)
        host[i, j] = {(classes[i][code // width], classes[j][code % width]) for code in codes}
    return host


def plant_embedding(host: Host, classes: list[range], streams: RandomStreams) -> None:
    """Add the edges of one random embedding to `host`."""
    shares = streams.uniform("embedding", len(classes)).tolist()
    image = [members[int(shares[colour] * len(members))] for colour, members in enumerate(classes)]
    for (i, j), edges in host.items():
        edges.add((image[i], image[j]))


def destroy_embeddings(host: Host, classes: list[range]) -> None:
    """Search `host` exhaustively, and delete an edge of each embedding met.

    Each pattern edge keeps a host edge, so that the reduced instance stays feasible.
    """
    _EmbeddingSearch(host, classes).extend([])


class _EmbeddingSearch:
    """Backtracking over partial embeddings: `image[i]` is the host vertex of pattern vertex i."""

    def __init__(self, host: Host, classes: list[range]) -> None:
        self.host, self.classes, self.steps = host, classes, 0
        self.earlier = [[i for i, j in host if j == colour] for colour in range(len(classes))]
        self.neighbours: dict[Edge, set[int]] = {}  # by (host vertex, later colour)
        for (_, colour), edges in host.items():
            for u, v in edges:
                self.neighbours.setdefault((u, colour), set()).add(v)

    def extend(self, image: list[int]) -> int:
        """Destroy each embedding that extends `image`; return the length of its intact prefix."""
        colour = len(image)
        if colour == len(self.classes):
            return self._break(image)
        for vertex in self._candidates(image):
            self._count_step()
            intact = self.extend([*image, vertex])
            if intact < colour:
                return intact
        return colour

    def _candidates(self, image: list[int]) -> list[int]:
        colour = len(image)
        sets = [self.neighbours.get((image[i], colour), set()) for i in self.earlier[colour]]
        return sorted(set.intersection(*sets) if sets else self.classes[colour])

    def _break(self, image: list[int]) -> int:
        """Delete one edge of the embedding `image`; return the length of its intact prefix."""
        self._count_step(len(self.host) // 4)
        i, j = max(self.host, key=lambda edge: len(self.host[edge]))
        if len(self.host[i, j]) == 1:
            self._misalign(image)
            return -1
        self.host[i, j].remove((image[i], image[j]))
        self.neighbours[image[i], j].remove(image[j])
        return j

    def _misalign(self, image: list[int]) -> None:
        """Only this embedding is left: let two of its edges disagree on their common end."""
        shared = next(c for c in range(len(image)) if sum(c in edge for edge in self.host) > 1)
        moved = list(image)
        moved[shared] = next(other for other in self.classes[shared] if other != image[shared])
        i, j = next(edge for edge in self.host if shared in edge)
        self.host[i, j] = {(moved[i], moved[j])}

    def _count_step(self, steps: int = 1) -> None:
        self.steps += steps
        if self.steps > MAX_SEARCH_STEPS:
            raise TooLargeError(
                f"certifying this no-instance takes over {MAX_SEARCH_STEPS:,} search steps; "
                "lower host_vertices, pattern_vertices or density"
            )
