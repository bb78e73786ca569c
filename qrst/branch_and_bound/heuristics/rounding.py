"""Solutions made from a point of the relaxation."""

import numpy as np

from qrst.branch_and_bound.context import Search
from qrst.branch_and_bound.heuristics.guides import by_prices, by_use
from qrst.branch_and_bound.heuristics.shortest_path import Router
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import Certificate
from qrst.model.arrays import Ints

_PRICED_SHARE = 0.8  # prices guide best; use adds variety


def route(relaxation: Relaxation, certificate: Certificate, search: Search, tries: int) -> Ints:
    """Route `tries` times, on all threads. Returns the question's arcs in any of the solutions."""

    def once(search: Search) -> Ints:
        priced = search.random.random() < _PRICED_SHARE
        guide = by_prices(relaxation, certificate) if priced else by_use(relaxation)
        router = Router(relaxation.network, search)
        router.search(certificate.best_trunk, guide)
        return router.last_found

    return np.concatenate(search.side_by_side([once] * tries))
