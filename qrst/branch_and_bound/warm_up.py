"""Loads the kernels of the bounds, so that no timed run has to."""

import numpy as np

from qrst.branch_and_bound.context import searching
from qrst.branch_and_bound.heuristics.shortest_path import Router
from qrst.branch_and_bound.lp.coarsening import coarsen, interpolate
from qrst.branch_and_bound.lp.dual_ascent import Ascent
from qrst.branch_and_bound.lp.relaxation import Relaxation
from qrst.branch_and_bound.lp.safe_bound import Certificate
from qrst.branch_and_bound.presolve.commodities import TRUNK
from qrst.branch_and_bound.presolve.ordering import in_search_order
from qrst.branch_and_bound.presolve.reduced_graph import build_network
from qrst.branch_and_bound.presolve.reductions import contract
from qrst.kernels.reach import search_tree
from qrst.kernels.vector import WIDTH
from qrst.model.limits import Limits
from qrst.model.normalized import Question, pedestal_pairs
from qrst.model.problem import Problem
from qrst.model.solve_state import Attempt
from qrst.trees.tables import subset_table

_TRIANGLE = Question(
    Problem.PEDESTAL,
    np.array([0, 1, 2], np.int32),
    np.array([1, 2, 0], np.int32),
    np.ones(3),
    np.zeros(3),
    (0, 1),
    (2,),
    pedestal_pairs((0, 1), (2,)),
)


def warm_up() -> None:
    search_tree(_TRIANGLE.outgoing, 0)
    subset_table(_TRIANGLE, (1, 2), Limits())
    network = build_network(_TRIANGLE)
    assert network is not None
    network = in_search_order(network)
    with searching(Attempt(_TRIANGLE, Limits())) as search:
        Router(network, search).search(TRUNK)
        cell = coarsen(network, search.random, search.attempt.limits).cell
        interpolate(network, cell, np.zeros((1, 3, WIDTH), np.float32), search.attempt.limits)
        Ascent(network, search.attempt.limits).narrowed(3.0)
        relaxation = Relaxation(network, search.team).moved_to(*contract(network), search.team)
        relaxation.run(1, search.team)
        Certificate(relaxation, 3.0, search.team).narrowed(3.0)
