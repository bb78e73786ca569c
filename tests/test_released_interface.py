"""Programs written against the first release keep working. Add to these lists; never edit them."""

import argparse
import importlib
import inspect
import json
import pkgutil
from pathlib import Path

import pytest

import qrst
from qrst.cli.main import main
from qrst.families.table import FAMILIES, check_parameters
from qrst.solvers.table import SOLVERS
from qrst.sweep.config.load import load_config

DATA = Path(__file__).parents[1] / "data"

SIGNATURES = {
    "read": "path, roots=None, terminals=None, problem=None, arc_weight=None, *, pairs=None",
    "solve": "instance, solver='auto', time_limit=None, threads=1, *, memory_gb=None, budget=None,"
    " progress=None",
    "verify": "instance, solution",
    "Instance.from_networkx": "graph, roots=None, terminals=None, problem='pedestal', pairs=None,"
    " arc_weight='weight', vertex_weight='weight'",
    "Instance.to_networkx": "self",
    "Solution": "status, cost=None, lower_bound=None, vertices=(), arcs=(), trunk=None, moves=(),"
    " within_budget=None, message='', solver='', seconds=0.0",
    "Solution.to_networkx": "self",
    "Move": "kind, cost, forward, backward, waiting, stops=(), arcs=()",
    "families.table.generate": "kind, seed=1",
    "families.psi.decode_embedding": "instance, solution",
    "families.psi.reduce_psi": "pattern, colours, host_edges, roots=2",
    "games.replay.replay": "instance, solution, whole_graph=False",
    "model.transforms.forking": "instance",
    "model.transforms.subdivision": "instance",
    "sweep.tables.load_instance": "folder, instance",
    "sweep.tables.load_solution": "folder, instance, solver, repeat=0",
    "report.page.write_report": "results_folder",
}
SOLVER_OPTIONS = {
    **{name: {} for name in ("auto", "heuristic", "planar", "nederlof", "mip", "brute-force")},
    "game": {"reduce": True},
    "game-graph": {"keep": None, "scratch": None},
    "cautious": {"with_2c": True, "reduce": True},
}
READ_OPTIONS = (
    "arc_weight vertex_weight vertex_weights coordinates undirected encoding columns header"
    " delimiter decimal vertex_label"
)
INSTANCE_FLAGS = (
    "roots roots-file terminals terminals-file pairs pairs-file problem no-header "
    + READ_OPTIONS.replace("_", "-")
)
FLAGS = {
    "solve": f"{INSTANCE_FLAGS} solver option time-limit memory-gb threads budget format json moves"
    " output plot",
    "verify": INSTANCE_FLAGS,
    "generate": "seed output",
    "init": "",
    "sweep": "directory",
    "status": "directory write",
    "compare": "all",
}
DEMANDS = "roots=2 terminals=4 problem=pedestal pairs"
FAMILY_PARAMETERS = {  # with their defaults, where they have one
    "planar-grid": f"side=8 {DEMANDS} one_way=0.3 weights=arc max_weight=100",
    "delaunay": f"vertices=50 {DEMANDS} one_way=0.3 weights=length max_weight=100",
    "road": f"vertices=1000 {DEMANDS} one_way=0.15 weights=length max_weight=100",
    "random": f"vertices=50 {DEMANDS} degree=3.0 weights=arc max_weight=100",
    "ladder": "rungs=4 terminals=2 routes=2 weights=arc max_weight=100",
    "psi": "pattern_vertices=4 pattern_edges host_vertices=16 roots=2 answer=True density=0.3",
    "set-cover": "elements=12 sets=20 set_size=3 roots=1 problem=pedestal weights=unit"
    " max_weight=100",
    "trunk": "layers=5 width=6 roots=2 terminals=4 problem=trunk pairs degree=2 weights=arc"
    " max_weight=100",
    "network": "side=8 pairs=4 weights=arc max_weight=100",
    "files": f"path roots terminals pairs problem {READ_OPTIONS}",
    "sampled": f"path {DEMANDS} {READ_OPTIONS}",
}
EVERY_CONFIG_KEY = """
name: study
folder: .
seed: 2
repeats: 2
budget: 7
families: [{kind: ladder, name: rungs, solvers: [a], count: 2, seed: 3}, {kind: road, index: 1}]
solvers:
  - mip
  - {name: a, solver: cautious, threads: 2, options: {with_2c: false}, budget: known}
  - {name: b, command: [cat, "{input}"], input: pace, exact: true, version: one}
  - {name: c, function: "mine.py:solve", options: {depth: 3}, exact: false, version: two}
limits: {seconds: null, memory_gb: 1}
"""
CLUSTERS = [
    "{kind: local, workers: 2}",
    "{kind: slurm, workers: 5, options: {queue: main}}",
    *(f"{{kind: {kind}}}" for kind in ("pbs", "sge", "lsf", "oar", "moab", "htcondor")),
    "{kind: 'tcp://127.0.0.1:8786'}",
    "{kind: 'tls://127.0.0.1:8786', tls: {ca_file: a.pem, cert: a.pem, key: a.pem}}",
]


@pytest.mark.parametrize("name", SIGNATURES)
def test_signatures_only_gain_optional_parameters(name):
    released = inspect.signature(eval(f"lambda {SIGNATURES[name]}: None")).parameters
    current = inspect.signature(pkgutil.resolve_name(f"qrst.{name}"))
    positional = [key for key, old in released.items() if old.kind is not old.KEYWORD_ONLY]
    assert list(current.bind(*positional).arguments) == positional
    assert set(current.bind(**released).arguments) == set(released)
    for key, old in released.items():
        assert old.default in (old.empty, current.parameters[key].default), key


def test_enums_and_errors():
    assert {"pedestal", "trunk", "almost-trunk", "unrestricted", "network"} <= set(qrst.Problem)
    assert {"optimal", "feasible", "infeasible", "time_limit", "memory_limit"} <= set(qrst.Status)
    assert issubclass(qrst.TooLargeError, qrst.UnsupportedError)
    assert issubclass(qrst.UnsupportedError, qrst.InputError)
    assert issubclass(qrst.InputError, ValueError)
    assert issubclass(qrst.VerificationError, ValueError)
    assert isinstance(qrst.__version__, str)


def test_read_options_and_attributes():
    instance = qrst.read(DATA / "town.stp", **dict.fromkeys(READ_OPTIONS.split()))
    assert {"problem", "roots", "terminals", "pairs", "name", "facts"} <= set(dir(instance))
    assert {"phases", "counts"} <= set(dir(qrst.Solution(qrst.Status.INFEASIBLE)))


def test_json_keys(capsys):
    assert main(["solve", str(DATA / "town.stp"), "--solver", "brute-force", "--json"]) == 0
    keys = (
        "status cost lower_bound vertices arcs seconds cost_description problem roots terminals"
        " pairs trunk within_budget message solver moves version"
    )
    assert set(keys.split()) <= set(json.loads(capsys.readouterr().out))


@pytest.mark.parametrize("solver", SOLVER_OPTIONS)
def test_solver_options(solver):
    defaults = SOLVERS[solver].load().solve.__kwdefaults__ or {}
    assert SOLVER_OPTIONS[solver].items() <= defaults.items()


@pytest.mark.parametrize("command", FLAGS)
def test_flags(command):
    parser = argparse.ArgumentParser()
    importlib.import_module(f"qrst.cli.{command}").add_arguments(parser)
    listed = parser.format_help().replace(",", " ").split()
    assert [flag for flag in FLAGS[command].split() if f"--{flag}" not in listed] == []


@pytest.mark.parametrize("kind", FAMILY_PARAMETERS)
def test_family_parameters(kind):
    current = {
        name if parameter.default is None else f"{name}={parameter.default}"
        for name, parameter in FAMILIES[kind].parameters.items()
    }
    assert set(FAMILY_PARAMETERS[kind].split()) <= current
    if "path" in current:
        check_parameters(kind, {"paths": ["*.stp"]})


@pytest.mark.parametrize("cluster", CLUSTERS)
def test_config_keys(cluster, tmp_path):
    (tmp_path / "mine.py").write_text("def solve(instance, depth): ...")
    (tmp_path / "a.pem").touch()
    (tmp_path / "all.yaml").write_text(f"{EVERY_CONFIG_KEY}cluster: {cluster}")
    config = load_config(tmp_path / "all.yaml")
    assert [solver.name for solver in config.solvers] == ["mip", "a", "b", "c"]


def test_config_defaults(tmp_path):
    (tmp_path / "short.yaml").write_text("families: [{kind: ladder}]")
    config = load_config(tmp_path / "short.yaml")
    assert (config.name, config.seed, config.repeats, config.budget) == ("short", 1, 1, None)
    assert (config.limits.seconds, config.limits.memory_gb) == (60, 4)
    assert [(solver.name, solver.threads) for solver in config.solvers] == [("auto", 1)]
    assert config.cluster.kind == "local"
