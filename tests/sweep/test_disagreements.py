import pytest

from qrst.sweep.analysis.disagreements import disagreement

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
        (run("optimal", 1.0000005), 1.0000001, {}, None),
        (run("optimal", 1.00001), 1.0, {}, "other found a solution of cost 1"),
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
    found = disagreement(claim, best and run("feasible", best), UNKNOWN | facts)
    assert found is None if expected is None else expected in found
