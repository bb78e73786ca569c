"""The guesses of section 4, which turn `trunk` into `pedestal`.

Each root has an image: the first vertex on its way to the trunk that the trunk can reach. A
solution is in-trees from the roots to their images, and a pedestal on the images.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qrst.games.rounding import safe_bound, safe_cutoff
from qrst.model.arrays import Floats, Ints, Mask
from qrst.model.normalized import NormalizedInstance
from qrst.model.solve_state import SolveState
from qrst.trees.tables import subset_table, subsets


class Guess(NamedTuple):
    images: tuple[int, ...]  # R', in ascending order
    in_trees: float  # their cost, without the images' own weights
    bound: float  # on the whole solution


def max_images(normalized: NormalizedInstance) -> int:
    """Return how many images can be needed. A lone terminal can be the trunk and the only image."""
    return len(normalized.sources) if len(normalized.sinks) > 1 else 1


class Guesses:
    """The image sets of `normalized` that `state.cutoff` does not rule out."""

    def __init__(self, normalized: NormalizedInstance, state: SolveState) -> None:
        self.normalized, self.state = normalized, state
        with state.phase("tables"):
            self.inward = subset_table(normalized, normalized.sources, state.limits, inward=True)
            self.outward = subset_table(normalized, normalized.sinks, state.limits)
        in_trees, out_trees = self.inward.costs[-1], self.outward.costs[-1]
        self.single_image = int(np.argmin(in_trees + normalized.vertex_weights + out_trees))
        # Any image can serve as the trunk, so a solution holds both of its trees.
        self.vertex_bounds = np.maximum(in_trees, out_trees) + normalized.vertex_weights

    @property
    def lower_bound(self) -> float:
        bound = safe_bound(self.normalized, float(self.vertex_bounds.min()))
        return min(bound, max(self.state.cutoff, 0))

    def single_arcs(self) -> list[int]:
        """Return the cheapest solution with one image, whose pedestal is move (5) alone."""
        out_tree = self.outward.tree(self.single_image, self.outward.everything)
        return self.in_tree_arcs((self.single_image,)) + out_tree

    def with_several_images(self) -> Iterator[Guess]:
        """Yield the guesses with two images or more that the current cutoff does not rule out."""
        if max_images(self.normalized) == 1:
            return
        # An image that is not a root has one in-arc in its in-tree and one in the pedestal.
        possible = np.diff(self.normalized.incoming.start) > 1
        possible[list(self.normalized.sources)] = True
        candidates = np.flatnonzero(possible & self.may_improve(self.vertex_bounds))
        with self.state.phase("tables"):
            pairs = self._pair_bounds(candidates)
        nothing = np.where(np.arange(len(self.inward.costs)), np.inf, 0.0)
        yield from self._extensions((), nothing, candidates, pairs, np.zeros(len(candidates)))

    def in_tree_arcs(self, images: tuple[int, ...]) -> list[int]:
        """Return the cheapest in-trees that take each root to one of `images`."""
        trees: dict[int, tuple[float, tuple[int, ...]]] = {0: (0.0, ())}  # by the roots taken
        for image in images:
            before, trees = trees, {}
            for taken, (cost, shares) in before.items():
                for share in subsets(self.inward.everything ^ taken):
                    option = cost + self.inward.costs[share, image], (*shares, share)
                    trees[taken | share] = min(option, trees.get(taken | share, option))
        shares = trees[self.inward.everything][1]
        return [arc for tree in zip(images, shares, strict=True) for arc in self.inward.tree(*tree)]

    def may_improve(self, bounds: Floats | float) -> Mask:
        cutoff = safe_cutoff(self.normalized, self.state.cutoff)
        return np.less_equal(bounds, cutoff) & np.isfinite(bounds)

    def _pair_bounds(self, candidates: Ints) -> Floats:
        """Return bounds on any pedestal with two given roots a and b: ST(a, T ∪ {b}) and back."""
        limits, weights = self.state.limits, self.normalized.vertex_weights[candidates]
        limits.reserve(16 * len(candidates) ** 2)
        trees = np.empty((len(candidates), len(candidates)))
        for row, b in enumerate(candidates):
            trees[row] = self.outward.with_target(b, limits).costs[-1, candidates]
            trees[row] += weights[row] + weights
        return np.maximum(trees, trees.T)

    def _extensions(
        self, images: tuple[int, ...], taken: Floats, later: Ints, pairs: Floats, pedestals: Floats
    ) -> Iterator[Guess]:
        """Yield the guesses that add some of the vertices `later` to `images`.

        `taken[S]` is the cost of in-trees from the roots S to `images`. `pedestals[i]` bounds a
        pedestal on `images` and `later[i]`, and `pairs` are the pair bounds among `later`.
        """
        trees = self.inward.costs[:, later]
        added = np.full(trees.shape, np.inf)
        for roots in np.flatnonzero(taken < np.inf).tolist():
            self.state.limits.check()
            shares = np.array([*filter(None, subsets(self.inward.everything ^ roots))], np.int64)
            added[roots | shares] = np.minimum(added[roots | shares], taken[roots] + trees[shares])
        whole, partial = added[-1] + pedestals, added[:-1].min(axis=0) + pedestals
        for index in np.argsort(whole)[: self.may_improve(whole).sum() if images else 0].tolist():
            if self.may_improve(whole[index]):
                yield Guess((*images, int(later[index])), added[-1, index], whole[index])
        for index in np.flatnonzero(self.may_improve(partial[:-1])).tolist():
            rest = slice(index + 1, None)
            bounds = np.maximum(np.maximum(pedestals[rest], pairs[index, rest]), pedestals[index])
            yield from self._extensions(
                (*images, int(later[index])),
                added[:, index],
                later[rest],
                pairs[rest, rest],
                bounds,
            )
