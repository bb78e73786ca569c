"""`qrst report --export`, as far as LaTeX."""

import csv
import runpy
import shutil
import subprocess

import pytest

import qrst
from qrst.cli.main import main
from qrst.families.table import generate
from qrst.report.charts.fonts import covering_fonts
from qrst.report.charts.plotter import open_plotter
from qrst.report.contents import Report
from qrst.report.tables.latex import escaped, latex_text
from tests.programs import require_program
from tests.report.synthetic import heuristics, instance, run, write_tables
from tests.sweep.studies import PATIENCE, ROOT, Study, function, wait_until

NAMES = [
    r"_a$x^$\input{no}",
    "[b]#1 50% &~",
    "*c--d<e>|\"'`",
    "道路 Дорога \N{GREEK SMALL LETTER ALPHA}=ąé",
    "=1+1",
]


def compile_latex(folder, body, preamble=""):
    document = rf"\documentclass{{article}}{preamble}\begin{{document}}{body}\end{{document}}"
    (folder / "paper.tex").write_text(document, encoding="utf-8")
    command = [require_program("pdflatex"), "-halt-on-error", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-1500:]


@pytest.fixture(scope="module")
def exported(tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    runs = [
        run(name, solver, 9, "feasible", 10 + at, cpu_seconds=1, metrics=[(name, 1)], options=name)
        for name in NAMES
        for at, solver in enumerate(NAMES[:3])
    ]
    runs += [
        run(NAMES[0], solver, 1, "error", None, message=f"{solver}\n\n%") for solver in NAMES[3:]
    ]
    write_tables(folder, instances=[instance(name, NAMES[0]) for name in NAMES], runs=runs)
    assert main(["report", str(folder), "--export", str(folder / "to/paper")]) == 0
    assert (folder / "report.html").exists()
    return folder / "to/paper"


@pytest.mark.parametrize("packages", ["graphicx", "graphicx,booktabs"])
def test_every_table_and_figure_compiles(exported, packages):
    tables = [rf"\input{{{path.stem}}}" for path in exported.glob("*.csv")]
    names = [path.name for path in exported.glob("*-*.pdf")]
    assert len(tables) >= 10
    assert {"anytime", "gap", "scatter"} == {name.split("-")[0] for name in names}
    figures = [rf"\includegraphics{{{name}}}" for name in names]
    compile_latex(exported, "\n\n".join(tables + figures), rf"\usepackage{{{packages}}}")


def test_names_reach_the_csv_unchanged_but_for_formulas(exported):
    with (exported / "instances.csv").open(encoding="utf-8", newline="") as file:
        assert [row["instance"] for row in csv.DictReader(file)] == [*NAMES[:-1], "'=1+1"]


def test_no_letter_stops_latex(tmp_path):
    compile_latex(
        tmp_path, " ".join(escaped(chr(code)) for code in range(0x460)), r"\def\qrsttext#1#2{#2}"
    )


def test_latex_prints_names_as_they_are():
    assert escaped(r"a_$\b--é") == r"a\_\$\textbackslash{}b-{}-é"
    assert escaped("x道路") == r"x\qrsttext{道路}{[U+9053][U+8DEF]}"


def test_a_letter_without_a_font_keeps_its_code_point():
    assert covering_fonts("Д\U0010fffd") == ("Д[U+10FFFD]", ["DejaVu Sans"])


def test_a_long_and_wide_table_is_split_and_loses_nothing(tmp_path):
    names = [f"i{number}" for number in range(50)]
    runs = [run(name, solver) for name in names for solver in "wxyz"]
    report = Report(write_tables(tmp_path, instances=list(map(instance, names)), runs=runs))
    text = latex_text(next(t for t in report.tables(whole=True) if t.name == "instances"))
    assert text.count(r"\begin{tabular}") == 4
    assert all(text.count(f"\n{name} &") == 2 for name in names)


def test_lines_differ_without_their_colours(tmp_path):
    report = Report(write_tables(tmp_path, **heuristics()))
    with open_plotter(report.results.solver.names) as plotter:
        plotter.svg(report.quality_curves()[0][1][0])
        samples = plotter._figure.legends[0].get_lines()
    assert len({line.get_marker() for line in samples}) == len(samples) == 4


def test_a_running_sweep_is_exported_and_then_finishes_its_own_report(tmp_path):
    study = Study(tmp_path, solvers=[function("gated")], cluster={"workers": 1})
    (tmp_path / "free").write_text("3")
    page = study.folder.path / "report.html"
    with study.started() as process:
        wait_until(lambda: (study.log("waiting.log") and study.stored() == 3) or process.poll())
        assert main(["report", str(study.folder.path), "--export", str(tmp_path / "out")]) == 0
        for text in (page.read_text(), (tmp_path / "out/captions.txt").read_text()):
            assert "unfinished: 1 of 4 runs to go" in text
        assert len(list(tmp_path.glob("out/solution-*.pdf"))) == 3
        (tmp_path / "open").touch()
        process.communicate(timeout=PATIENCE)
    assert process.returncode == 0
    assert "in 4 runs" in page.read_text()


def test_results_of_format_1_are_exported_and_stay_unchanged(tmp_path):
    folder = shutil.copytree(ROOT / "tests/sweep/format-1-study/stored", tmp_path / "old")
    before = {path: path.read_bytes() for path in folder.glob("*.parquet")}
    assert main(["report", str(folder), "--export", str(tmp_path)]) == 0
    assert "not recorded" in (tmp_path / "machines.tex").read_text()
    assert {path: path.read_bytes() for path in folder.glob("*.parquet")} == before


def test_the_shipped_networkx_solver_solves_the_same_problem():
    road = generate("road", vertices=60, problem="tree", roots=0, terminals=2)
    edges = runpy.run_path(str(ROOT / "config/networkx_steiner.py"))["solve"](road)
    graph = road.to_networkx()
    weights = [
        min(graph[u][v]["weight"] for u, v in (e, e[::-1]) if graph.has_edge(u, v)) for e in edges
    ]
    assert sum(weights) == qrst.solve(road).cost  # between two terminals it is exact


def test_a_folder_that_is_no_sweep_is_named(tmp_path, capsys):
    assert main(["report", str(tmp_path)]) == 2
    assert f"{tmp_path} is not the results folder" in capsys.readouterr().err
