"""The page as a user meets it: in a browser, from a file."""

import csv
import io
import json
from dataclasses import replace

import pytest

import qrst
from qrst.families.table import generate
from qrst.report.page import write_report
from tests.report.browser import start_browser
from tests.report.synthetic import instance, large_sweep, run, solved_tables, write_tables

HOSTILE = [
    "</script><script>window.hacked=1</script>",
    '"><img src=x onerror="window.hacked=1">',
    "</title></svg><svg onload=window.hacked=1>",
    "<!--<script>",
    '=HYPERLINK(1),"x"',
    "{{ 7 * 7 }} &amp; $x^$ \u2028\u202e道路",
    "__proto__",
    "007",
    "w" * 900,
]


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with start_browser(tmp_path_factory.mktemp("profile")) as started:
        yield started


def show(browser, folder, config=None, **rows):
    browser.open(write_report(write_tables(folder, config, **rows)))
    assert browser.events("Runtime.exceptionThrown", "Log.entryAdded") == []


def texts(browser, selector):
    found = f"document.querySelectorAll({json.dumps(selector)})"
    return browser.evaluate(f"[...{found}].map((element) => element.textContent)")


def column(browser, title):
    place = texts(browser, "#run-table th").index(title) + 1
    return texts(browser, f"#run-table td:nth-child({place})")


def sort_by(browser, title):
    place = texts(browser, "#run-table th").index(title)
    browser.evaluate(f"document.querySelectorAll('#run-table th button')[{place}].click()")


def enter(browser, selector, value):
    browser.evaluate(
        f"{{ const field = document.querySelector('{selector}'); field.value = {json.dumps(value)};"
        "for (const kind of ['input', 'change']) field.dispatchEvent(new Event(kind)); }"
    )


def test_trouble_comes_first_and_nothing_is_fetched(browser, tmp_path):
    rows = solved_tables(generate("ladder"), "ladder", "exact")
    name = rows["runs"][0]["instance"]
    rows["runs"] += [run(name, "liar", cost=5000, disagreement="exact found less")]
    rows["runs"] += [run(name, "crash", 1, "error", None, message="Segmentation fault")]
    show(browser, tmp_path, {"name": "demo", "seed": 77}, **rows)
    trouble, solvers, *_, provenance = texts(browser, "section")
    for expected in ("1 instance with a disagreement", "exact found less", "Segmentation fault"):
        assert expected in trouble
    assert "exact leads: it solved" in solvers
    assert all(fact in provenance for fact in ("seed: 77", "numpy 2.4", "node1", "2026-01-02"))
    assert browser.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True]
    fetched = [event["request"]["url"] for event in browser.events("Network.requestWillBeSent")]
    assert [url for url in fetched if not url.startswith("data:")] == [
        (tmp_path / "report.html").as_uri()
    ]


def test_no_solver_wins_by_having_been_given_more_instances(browser, tmp_path):
    instances = [instance("a", "solo"), instance("b", "solo"), instance("c", "duel")]
    runs = [run("a", "x"), run("b", "x"), run("c", "y", 2), run("c", "z", 1)]
    show(browser, tmp_path, instances=instances, runs=runs)
    assert " ".join(texts(browser, "#verdict")[0].split()).endswith("overall. z leads in duel.")


def test_stages_and_moves_are_shown_by_solver_type_and_worker(browser, tmp_path):
    searched = {"configurations": 7, "moves_3a": 1000, "moves_4a": 30, "moves_4b": 20}
    shared = {"moves_on_worker_2": 50, "moves_4_on_worker_2": 5, "moves_4_on_worker_10": 45}
    runs = [run("a", "game", closed_by="presolve"), run("b", "game", closed_by="presolve")]
    runs += [run("c", "game", closed_by="search", counts=list(searched.items()))]
    runs += [run(name, "graph", counts=list((searched | shared).items())) for name in "ab"]
    runs += [run("a", "mip", counts=[("nodes", 3)])]
    show(browser, tmp_path, instances=list(map(instance, "abc")), runs=runs)
    assert texts(browser, "#efforts .stages")[0] == "presolve 2\nsearch 1"
    assert column(browser, "closed by") == ["presolve", "", "", "presolve", "", "search"]
    assert texts(browser, "#move-types thead th")[2:] == ["(3-a)", "(4-a)", "(4-b)"]
    assert texts(browser, "#move-types bdi") == ["game", "graph"]
    assert texts(browser, "#move-types td") == ["7", "1,000", "30", "20", "14", "2,000", "60", "40"]
    assert texts(browser, "#worker-moves td") == ["2", "100", "10", "10", "–", "90"]


def test_runs_sort_by_value_with_empty_cells_last(browser, tmp_path):
    costs = {"n10": 9, "n9": None, "n100": 10**12 + 1, "n2": 0.5}
    runs = [run(name, "x", cost=cost) for name, cost in costs.items()]
    show(browser, tmp_path, instances=list(map(instance, costs)), runs=runs)
    sort_by(browser, "cost")
    assert column(browser, "cost") == ["0.5", "9", "1,000,000,000,001", "–"]
    sort_by(browser, "cost")
    assert column(browser, "cost") == ["1,000,000,000,001", "9", "0.5", "–"]
    sort_by(browser, "instance")
    assert column(browser, "instance") == ["n2", "n9", "n10", "n100"]


def test_a_hundred_thousand_runs_stay_a_small_document(browser, tmp_path):
    rows = large_sweep(25_000)
    show(browser, tmp_path, **rows)
    assert (tmp_path / "report.html").stat().st_size < 8e6
    assert browser.evaluate("document.querySelectorAll('*').length") < 10_000
    assert texts(browser, "#shown") == ["1–25 of 100,000"]
    enter(browser, "[data-filter=solver]", "game")
    enter(browser, "#search", "ROAD-n50-")
    sort_by(browser, "seconds")
    browser.evaluate("document.querySelector('#next').click()")
    wanted = [r for r in rows["runs"] if r["solver"] == "game" and "road-n50-" in r["instance"]]
    assert texts(browser, "#shown") == [f"26–50 of {len(wanted):,}"]
    expected = sorted(row["seconds"] for row in wanted)[25:50]
    assert list(map(float, column(browser, "seconds"))) == pytest.approx(expected, rel=1e-3)
    enter(browser, "#profiles select", "road")
    views = browser.evaluate(
        "[...document.querySelectorAll('#profiles .view')].map((v) => v.hidden)"
    )
    assert views == [name != "road" for name in texts(browser, "#profiles option")]


def test_hostile_labels_stay_text(browser, tmp_path):
    graph = generate("ladder", rungs=1, terminals=3).graph
    real = qrst.Instance.from_graph(replace(graph, labels=HOSTILE), HOSTILE[:2], HOSTILE[6:])
    rows = solved_tables(replace(real, name=HOSTILE[0]), HOSTILE[1], HOSTILE[2])
    for size, text in enumerate(HOSTILE[1:], 1):
        rows["instances"] += [instance(text, HOSTILE[2], n=size, cost_description=text)]
        told = dict.fromkeys(["message", "host", "options", "method", "code"], text)
        told |= {
            "phases": [(text, 0.5)],
            "counts": [(text, 1)],
            "versions": json.dumps({text: text}),
        }
        rows["runs"] += [run(text, text, **told), run(text, "x", status="error", **told)]
        rows["runs"] += [run(text, "y", disagreement=text)]
    show(browser, tmp_path, {"name": HOSTILE[2], "families": HOSTILE}, **rows)
    assert browser.evaluate("[window.hacked ?? 0, document.scripts.length]") == [0, 2]
    assert browser.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True]
    assert texts(browser, "h1") == [HOSTILE[2]]
    assert set(column(browser, "instance")) == set(HOSTILE)
    assert set(HOSTILE[1:]) <= set(texts(browser, "#standings bdi"))
    assert set(HOSTILE[1:5]) <= set(texts(browser, "svg text"))
    assert browser.evaluate("document.documentElement.scrollWidth <= innerWidth")
    saved = {row["instance"] for row in csv.DictReader(io.StringIO(browser.evaluate("csvText()")))}
    assert saved == {f"'{text}" if text.startswith("=") else text for text in HOSTILE}


@pytest.mark.parametrize(
    ("instances", "runs", "banner"),
    [
        ([], [], "No run has finished."),
        (["a"], [], "No run has finished."),
        (["a"], [run("a", "x", None, "error", None, started_at=None, host=None)], "and 1 error"),
        (["a"], [run("a", "x", None, "unsupported", None)], "No disagreements"),
        (
            ["a"],
            [run("a", "x", 0, "infeasible", None, lower_bound=float("inf"))],
            "No disagreements",
        ),
    ],
)
def test_a_sweep_with_nothing_to_plot_still_has_a_page(browser, tmp_path, instances, runs, banner):
    show(browser, tmp_path, instances=list(map(instance, instances)), runs=runs)
    assert banner in " ".join(texts(browser, ".banner")[0].split())
    assert "nan" not in texts(browser, "main")[0].lower().replace("provenance", "")


def test_a_psi_picture_shows_the_embedding(tmp_path):
    real = generate("psi", pattern_vertices=2, host_vertices=2)
    page = write_report(write_tables(tmp_path, **solved_tables(real, "psi", "x")))
    assert "Embedding: 0 → h0, 1 → h1" in page.read_text(encoding="utf-8")


def test_a_picture_that_fails_costs_only_itself(tmp_path):
    rows = solved_tables(generate("ladder"), "ladder", "x") | {"graphs": []}
    page = write_report(write_tables(tmp_path, **rows)).read_text(encoding="utf-8")
    assert "Could not be drawn" in page
    assert "Cactus plot" in page


def test_a_folder_without_tables_is_named(tmp_path):
    with pytest.raises(qrst.InputError, match="no such table"):
        write_report(tmp_path)
