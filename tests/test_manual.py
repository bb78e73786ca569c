"""The manual's examples run, its links lead somewhere, and it lists the public names."""

import inspect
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


def test_readme_python_example(capsys):
    (example,) = blocks("README.md", "python")
    names = {}
    exec(example, names)
    assert [capsys.readouterr().out.strip()] == re.findall(r"(?m)^# (.*)", example)
    assert type(names["tree"]) is type(names["graph"])
    assert names["tree"].size("weight") == 9


def test_readme_lists_every_page():
    table = (ROOT / "README.md").read_text().partition("## Manual")[2]
    listed = {ROOT / path for path in re.findall(r"\]\(([^)]*)\)", table)}
    assert listed == set(PAGES[1:])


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
    mine = qrst.read("mine.graphml", ["a", "b"], ["t"])
    assert qrst.check_proof(mine, "mine.proof") == names["solution"].cost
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


@pytest.mark.parametrize(
    "function", [qrst.steiner_tree, qrst.Instance.from_networkx, qrst.read, qrst.solve]
)
def test_signatures_are_current(function):
    page = (ROOT / "docs/api.md").read_text()
    (arguments,) = re.findall(rf"\b{function.__name__}\((.*?)\)`", page)
    assert re.findall(r"(?:^| |\*)(\w+)", arguments) == list(inspect.signature(function).parameters)


def test_architecture_names_every_package_and_only_real_files():
    named = set(re.findall(r"`([\w/]+(?:/|\.py))`", (ROOT / "docs/architecture.md").read_text()))
    assert {f"{path.parent.name}/" for path in ROOT.glob("qrst/*/__init__.py")} <= named
    for name in filter(lambda name: name.endswith(".py"), named):
        assert (ROOT / name).exists() or (ROOT / "qrst" / name).exists(), name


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
