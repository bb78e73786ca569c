import random
from fractions import Fraction

import pytest

from qrst.sweep.analysis.disagreements import disagreement
from tests.sweep.studies import Study

UNKNOWN = {"optimum": None, "budget": None, "answer": None}


def run(status, cost=None, bound=None, **more):
    return {"solver": "other", "status": status, "cost": cost, "lower_bound": bound} | more


@pytest.mark.parametrize(
    ("claim", "best", "facts", "expected"),
    [
        (run("optimal", 7.0), 7.0, {"optimum": 7.0}, None),
        (run("feasible", 9.0, 3.0), 7.0, {"optimum": 7.0}, None),
        (run("time_limit"), 7.0, {}, None),
        (run("error"), 7.0, {"optimum": 7.0}, None),
        (run("time_limit", None, 1e7 + 0.5), 1e7, {}, "states the lower bound 10000000.5"),
        (run("optimal", 2.0**60 + 256), 2.0**60, {}, None),
        (run("optimal", 1e12 + 1), 1e12, {}, "calls cost 1000000000001 optimal"),
        (run("time_limit", None, 8.0), 7.0, {}, "states the lower bound 8"),
        (run("optimal", 8.0), 8.0, {"optimum": 7.0}, "the known optimum is 7"),
        (run("feasible", 6.0), 6.0, {"optimum": 7.0}, "has a solution of cost 6"),
        (run("infeasible"), None, {"optimum": 7.0}, "calls the instance infeasible"),
        (run("infeasible"), None, {"budget": 7.0, "answer": False}, None),
        (run("optimal", 8.0), 8.0, {"budget": 7.0, "answer": True}, "known to exist"),
        (run("optimal", 7.0), 7.0, {"budget": 7.0, "answer": False}, "none is within 7"),
        (run("feasible", 9.0, within_budget=False, budget=7.0), 7.0, {}, "no solution is within"),
        (run("feasible", 9.0, within_budget=False, budget=6.0), 7.0, {}, None),
    ],
)
def test_a_claim_is_contradicted_only_by_evidence(claim, best, facts, expected):
    found = disagreement(claim, best and run("feasible", best), UNKNOWN | facts, whole_weights=True)
    assert found is None if expected is None else expected in found


def denial(budget):
    return run("feasible", 5e5, within_budget=False, budget=budget)


@pytest.mark.parametrize(
    ("claim", "best", "facts", "expected"),
    [
        (run("optimal", 1.0000005, 1.0000005), 1.0000001, {}, None),
        (run("optimal", 1.00001), 1.0, {}, "other found a solution of cost 1"),
        (run("optimal", 4000001.0), 4000000.0, {}, None),  # whole only by chance
        (run("time_limit", None, 400000.09), 400000.08, {}, "states the lower bound"),
        (run("time_limit", None, 0.1 + 0.2), 0.3, {}, None),
        (run("optimal", 1 / 3, 0.33333331), 1 / 3, {"optimum": 0.3333333}, None),
        (denial(400000.08), 400000.08, {}, "no solution is within 400000.08"),
        (denial(400000.07), 400000.08, {}, None),
        (denial(7.5), None, {"budget": 7.5, "answer": True}, "known to exist"),
    ],
)
def test_with_fractional_weights_only_optimal_has_a_tolerance(claim, best, facts, expected):
    found = disagreement(
        claim, best and run("feasible", best), UNKNOWN | facts, whole_weights=False
    )
    assert found is None if expected is None else expected in found


@pytest.mark.parametrize("unit", [Fraction(1), Fraction(1, 100), Fraction(1, 10**7)])
def test_claims_are_judged_as_exact_fractions_judge_them(unit):
    rng = random.Random(1)
    for _ in range(300):
        optimum = rng.randrange(10, 10 ** rng.randrange(2, 11)) * unit
        stated = optimum + rng.choice([-2, -1, 0, 1, 2]) * unit
        gap = 0 if unit == 1 else Fraction(1, 10**6)
        for claim, is_false in (
            (run("time_limit", None, float(stated)), stated > optimum),
            (run("time_limit", within_budget=False, budget=float(stated)), optimum <= stated),
            (run("optimal", float(stated)), stated > optimum * (1 + gap)),
        ):
            best = run("feasible", float(optimum))
            assert bool(disagreement(claim, best, UNKNOWN, whole_weights=unit == 1)) == is_false


def test_a_sweep_judges_by_the_weights_and_stores_true_costs(tmp_path):
    """Both routes have whole costs within 1e-6 of each other, so only whole weights part them."""
    for name, (first, second) in {"whole": (1, 4 * 10**9 - 1), "halves": (0.5, 4e9 - 0.5)}.items():
        arcs = f"A 1 2 {4 * 10**9 + 1}\nA 1 3 {first}\nA 3 2 {second}"
        terminals = "SECTION Terminals\nRoot 1\nT 2\nEND\nEOF\n"
        text = f"SECTION Graph\nNodes 3\nArcs 3\n{arcs}\nEND\n{terminals}"
        (tmp_path / f"{name}.stp").write_text(text)
    solvers = [
        {"name": "direct", "command": ["printf", r"VALUE 4000000001\n1 2"], "exact": True},
        {"name": "detour", "command": ["printf", r"VALUE 4000000000\n1 3\n3 2"]},
    ]
    families = [{"kind": "files", "paths": ["*.stp"]}]
    study = Study(tmp_path, families=families, solvers=solvers, cluster={"workers": 1})
    study.sweep()
    disputed = [(row["instance"], row["solver"]) for row in study.rows() if row["disagreement"]]
    assert disputed == [("whole", "direct")]

    rounded = {"name": "rounded", "command": ["printf", r"VALUE 3999999999.5\n1 3\n3 2"]}
    study.change(solvers=[rounded]).sweep()
    found = {row["instance"]: (row["status"], row["cost"]) for row in study.rows()}
    assert found == {"whole": ("wrong", None), "halves": ("feasible", 4e9)}
