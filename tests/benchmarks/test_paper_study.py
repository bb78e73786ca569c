from pathlib import Path

import pytest

from benchmarks import paper_study
from qrst.families.table import build, expand
from qrst.sweep.config.load import load_config

STUDY = Path(__file__).parents[2] / "config/paper.yaml"


def runs(law):
    finished = {"status": "optimal", "within_budget": None}
    return [
        {"vertex_count": n, "terminal_count": t, "seconds": law(n, t), **finished}
        for n in (2, 3, 50)
        for t in range(3)
    ]


def recipes():
    config = load_config(STUDY)
    return [recipe for item in config.families for recipe in expand(item.entry, config.seed)]


def test_exponents_and_bases_are_recovered():
    grid = runs(lambda n, t: 5 * n**3 * 4**t)
    assert paper_study.joint_fit(grid, paper_study.SECONDS) == pytest.approx((3, 4))
    assert paper_study.exponent(grid, paper_study.SECONDS) == pytest.approx(3)


def test_a_run_that_stopped_at_a_limit_is_never_fitted():
    grid = runs(lambda n, t: n * 2**t)
    grid[-1].update(status="time_limit", seconds=20)
    assert paper_study.joint_fit(grid, paper_study.SECONDS) == pytest.approx((1, 2))


def test_half_of_the_psi_instances_have_the_answer_no():
    psi = [recipe for recipe in recipes() if recipe.kind == "psi"]
    no = [recipe for recipe in psi if recipe.parameters["answer"] is False]
    assert len(psi) == 2 * len(no) == 54
    assert build(no[0]).facts["answer"] is False


def test_the_study_loads_and_no_instance_is_in_two_of_its_series():
    names = [recipe.name for recipe in recipes()]
    assert len(names) == len(set(names)) > 100
