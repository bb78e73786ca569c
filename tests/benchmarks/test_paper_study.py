from pathlib import Path

import pytest

from benchmarks import paper_study
from qrst.families.table import expand
from qrst.sweep.config.load import load_config


def runs(size, law, values):
    return [
        {size: value, "seconds": law(value), "status": "optimal", "within_budget": None}
        for value in values
    ]


def test_exponents_and_bases_are_recovered_without_the_time_outs():
    cubic = runs("vertex_count", lambda n: min(5 * n**3, 1000), [2, 3, 4, 50])
    cubic[-1]["status"] = "time_limit"
    assert paper_study.growth(cubic, "vertex_count", paper_study.SECONDS) == pytest.approx(3)
    late = runs("terminal_count", lambda t: max(4**t, 16), range(6))
    assert paper_study.growth(late, "terminal_count", paper_study.SECONDS, 3) == pytest.approx(4)


def test_the_study_loads_and_no_instance_is_in_two_of_its_series():
    config = load_config(Path(__file__).parents[2] / "config/paper.yaml")
    names = [recipe.name for item in config.families for recipe in expand(item.entry, config.seed)]
    assert len(names) == len(set(names)) > 100
