"""Small instances of every problem, with optima from brute force."""

import math
import random
from dataclasses import replace

import numpy as np

import qrst
from tests.oracle import KINDS, optimum, random_case
from tests.support import PROBLEMS, random_instance, vertex_cover

EVERY_KIND = [*PROBLEMS, *KINDS, "vertex cover"]


def case(kind, seed, weights=None, zones=0):
    if kind == "vertex cover":  # its proofs split
        return vertex_cover(seed)
    if kind in KINDS:
        return random_case(seed, kind, vertices=6, arcs=8, weights=weights, zones=zones)
    instance = random_instance(seed, kind, weights=weights)
    marks = np.isin(np.arange(8), random.Random(seed).sample(range(8), zones))
    return replace(instance, graph=replace(instance.graph, zones=marks)) if zones else instance


def least_cost(instance):
    if instance.problem in PROBLEMS and not instance.prize_by_id:
        cost = qrst.solve(instance, "brute-force").cost
    else:
        cost = optimum(instance)
    return math.inf if cost is None else cost
