"""Trees, forests, any-root and prizes in the families."""

import pytest

import qrst
from qrst.families.table import build, expand, generate
from tests.example_files import DATA

SMALL = {
    "planar-grid": {"side": 4},
    "random": {"vertices": 12},
    "sampled": {"paths": [str(DATA / "town.stp")]},
}


@pytest.mark.parametrize("family", SMALL)
@pytest.mark.parametrize(
    "demands",
    [
        {"problem": "tree"},
        {"problem": "forest", "roots": 3, "terminals": 3},
        {"problem": "any-root", "prizes": 2},
        {"problem": "pedestal", "prizes": 3, "terminals": 0},
        {"problem": "tree", "roots": 0, "terminals": 0, "prizes": 5},
    ],
)
def test_instances_are_feasible_and_as_asked(family, demands):
    instance = generate(family, **SMALL[family], **demands)
    assert (instance.problem, len(instance.prizes)) == (
        demands["problem"],
        demands.get("prizes", 0),
    )
    assert not set(instance.prizes) & {*instance.roots, *instance.terminals}
    solution = qrst.solve(instance)
    assert (solution.status, solution.cost) == ("optimal", qrst.solve(instance, "mip").cost)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"roots": 0}, "roots must be at least 1"),
        ({"problem": "tree", "roots": 0, "terminals": 0}, "roots must be at least 1"),
        ({"problem": "forest", "prizes": 1}, "takes no prizes"),
        ({"side": 3, "prizes": 4}, "with 4 prizes exceed 9 vertices"),
    ],
)
def test_impossible_demands(parameters, message):
    with pytest.raises(qrst.InputError, match=message):
        generate("planar-grid", **parameters)


def test_files_take_groups_prizes_and_skip_missing(tmp_path):
    (tmp_path / "g.csv").write_text("from,to,weight\na,b,4\nb,c,6\nc,d,4\n")
    (tmp_path / "p.csv").write_text("vertex,prize\nb,5\nd,7\n")
    for demands, cost in [
        ({"groups": [["a", "b"], ["d", "c", "x"]], "skip_missing": True}, 8),
        ({"roots": ["a"], "prizes": "p.csv"}, 11),
    ]:
        (recipe,) = expand({"kind": "files", "paths": ["g.csv"], **demands}, 1, tmp_path)
        assert qrst.solve(build(recipe), "brute-force").cost == cost
