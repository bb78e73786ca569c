"""The manual's examples run, its links lead somewhere, and it lists the public names."""

import pkgutil
import re
import shlex
import shutil
import sys
from pathlib import Path
from types import ModuleType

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


def test_readme_command(in_checkout, capsys):
    (command,) = (block for block in blocks("README.md", "sh") if block.startswith("qrst"))
    assert main(shlex.split(command)[1:]) == 0
    assert "optimal" in capsys.readouterr().out
    assert "<svg" in Path("town.svg").read_text()


def test_api_example():
    names = {}
    exec(blocks("docs/api.md", "python")[0], names)
    assert names["instance"].roots == ("a", "b")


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
