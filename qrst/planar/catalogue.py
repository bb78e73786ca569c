"""The descriptions that an instance with q roots can need, found once for each q."""

from collections.abc import Iterable, Iterator
from itertools import combinations, permutations
from typing import NamedTuple

from qrst.model.limits import Limits
from qrst.planar.decomposition import Decomposition, decompose
from qrst.planar.description import Description
from qrst.planar.supermoves import finished_plays

Placement = tuple[int, ...]  # root symbol i stands for the instance's root number placement[i]


class Candidate(NamedTuple):
    """A description, with a root of the instance for each of its root symbols."""

    decomposition: Decomposition
    placement: Placement


_plays: dict[int, list[tuple[Description, list[Placement]]]] = {}
_catalogues: dict[tuple[int, bool], list[Candidate]] = {}


def catalogue(root_count: int, limits: Limits, *, any_graph: bool = False) -> list[Candidate]:
    """Return the descriptions to label for two or more roots, those with fewer symbols first.

    Only the planar ones are returned, unless `any_graph` is set.
    """
    if root_count not in _plays:
        _plays[root_count] = list(isomorphism_classes(finished_plays(root_count, limits), limits))
    if (root_count, any_graph) not in _catalogues:
        candidates = []
        for play, placements in _plays[root_count]:
            limits.check()
            for decomposition in map(decompose, [play] if any_graph else largest_planar(play)):
                candidates += [Candidate(decomposition, placement) for placement in placements]
        candidates.sort(key=lambda candidate: len(candidate.decomposition.description.symbols))
        _catalogues[root_count, any_graph] = candidates
    return _catalogues[root_count, any_graph]


def isomorphism_classes(
    descriptions: Iterable[Description], limits: Limits
) -> Iterator[tuple[Description, list[Placement]]]:
    """Yield one description of each isomorphism class, and its distinct placements of the roots.

    An isomorphism fixes r0 and may permute the other roots.
    """
    seen: set[Description] = set()
    for description in descriptions:
        limits.check()
        form = description.canonical()
        if form not in seen:
            placements = [(0, *others) for others in permutations(range(1, form.root_count))]
            members = {form.canonical(placement): placement for placement in placements}
            seen.update(members)
            yield form, list(members.values())


def variants(play: Description) -> Iterator[Description]:
    """Yield the play with each subset of its MultipleFlips, the larger subsets first."""
    for size in range(len(play.flips), -1, -1):
        yield from map(play.keeping, combinations(play.flips, size))


def largest_planar(play: Description) -> list[Description]:
    """Return the planar variants whose sets of MultipleFlips are maximal.

    The two-token game may keep its tokens apart, so a MultipleFlip never costs more than its two
    paths, and the other variants are dominated.
    """
    kept: list[Description] = []
    for variant in variants(play):
        if (
            not any(set(variant.flips) <= set(other.flips) for other in kept)
            and variant.is_planar()
        ):
            kept.append(variant)
            if variant.flips == play.flips:
                break
    return kept
