"""The manual's examples run, its links lead somewhere, and it lists the public names."""

import pkgutil
import re
import shlex
import shutil
import sys
from pathlib import Path
from types import ModuleType

import pyarrow.parquet as pq
import pytest

import qrst
from qrst.cli.main import main
from qrst.solvers.table import SOLVERS, Solver, option_names

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.fixture
def in_checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)


def test_readme_python_example(in_checkout, capsys):
    (example,) = blocks("README.md", "python")
    names = {}
    exec(example, names)
    optimum = qrst.solve(names["instance"], "brute-force").cost
    assert capsys.readouterr().out.startswith(f"optimal {optimum} ((")


def run_commands(page):
    lines = "".join(blocks(page, "sh")).splitlines()
    commands = [shlex.split(line)[1:] for line in lines if line.startswith("qrst ")]
    assert commands
    for command in commands:
        assert main(command) == 0, command


def test_readme_command(in_checkout, capsys):
    run_commands("README.md")
    assert "optimal" in capsys.readouterr().out
    assert "<svg" in Path("town.svg").read_text()


def test_tutorial(in_checkout, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    page, names = "docs/tutorial.md", {}
    for example in blocks(page, "python"):
        exec(example, names)
    names["plt"].close(names["figure"])
    # The concepts page describes this play.
    play = names["play"]
    assert len(play) == 6
    assert (play[3].kind, play[3].arcs) == ("2-a", (("x", "y"),))
    assert sum(move.cost for move in play) == qrst.solve(names["instance"], "brute-force").cost

    (config,) = blocks(page, "yaml")
    Path("grids.yaml").write_text(config)
    run_commands(page)
    for path in ("mine.svg", "play.svg", "results/grids/report.html"):
        assert "<svg" in Path(path).read_text()
    assert pq.read_table("results/grids/runs.parquet")["status"].to_pylist() == ["optimal"] * 8


def test_added_solver(monkeypatch):
    module = ModuleType("hops")
    exec(blocks("docs/reference/solvers.md", "python")[0], module.__dict__)
    monkeypatch.setitem(sys.modules, "hops", module)
    monkeypatch.setitem(SOLVERS, "hops", Solver("hops", exact=False))
    assert qrst.solve(qrst.read(ROOT / "data/town.stp"), "hops").status == "feasible"


def test_public_names_are_listed_and_exist():
    page = (ROOT / "docs/api.md").read_text()
    assert [name for name in qrst.__all__ if name != "__version__" and f"`{name}" not in page] == []
    for name in re.findall(r"`(qrst\.[\w.]+)`", page):
        assert callable(pkgutil.resolve_name(name))


def test_solvers_and_their_options_are_listed():
    page = (ROOT / "docs/reference/solvers.md").read_text()
    names = [name for solver in SOLVERS for name in (solver, *option_names(solver))]
    assert [name for name in names if f"`{name}`" not in page] == []


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"
