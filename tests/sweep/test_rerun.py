"""A results folder repeats its sweep after it is moved and the study is gone."""

import os
import shutil
import subprocess
import sys
import zipfile

import pytest
import yaml

from qrst.sweep.config.load import load_config
from qrst.sweep.rerun.files import save_inputs, write_rerun_files
from tests.sweep.studies import ROOT, Study, command, function, tiny

STP = "SECTION Graph\nNodes 2\nArcs 1\nA 1 2 {}\nEND\nSECTION Terminals\nRoot 1\nT 2\nEND\nEOF\n"
MINE = """
import json, pathlib, sys
sys.path.insert(0, "../shared")
import helper
from lib import arcs
def solve(instance, table):
    assert json.loads(pathlib.Path("my settings.json").read_text()) == open(table).read()
    return arcs.of(instance)
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
        (folder / name).chmod(0o755)


def saved(study):
    plan = study.plan()
    save_inputs(plan.config, study.folder)
    write_rerun_files(plan, study.folder)
    return plan


def copies(study):
    inputs = study.folder.path / "inputs"
    return {str(path.relative_to(inputs)) for path in inputs.rglob("*") if path.is_file()}


def answers(study):
    return [(row["instance"], row["solver"], row["status"], row["cost"]) for row in study.rows()]


def test_a_moved_folder_repeats_its_sweep_without_the_study(tmp_path):
    home = tmp_path / "home"
    files = {
        "data/near.stp": STP.format(1),
        "far/away/a.stp": STP.format(2),
        "study/own.stp": STP.format(3),
        "study/my settings.json": '"x"',
        "study/lib/__init__.py": "",
        "study/lib/arcs.py": "from .deep import of",
        "study/lib/deep.py": "def of(instance): return instance.to_networkx().edges",
        "shared/helper.py": "",
        "study/mine.py": MINE,
        "far/table.txt": "x",
        "far/bin/solver": '#!/bin/sh\nexec "$(dirname "$0")"/inner "$@"',
        "far/bin/inner": '#!/bin/sh\nawk \'$1 == "A" {print "VALUE", $4; print $2, $3}\'',
    }
    write(home, files)
    paths = ["../data/*.stp", f"{home}/far/*/*.stp", f"{home}/study/own.stp"]
    solvers = [
        {
            "name": "mine",
            "function": "mine.py:solve",
            "options": {"table": f"{home}/far/table.txt"},
        },
        {"name": "theirs", "command": [f"{home}/far/bin/solver"]},
    ]
    study = Study(home / "study", families=[{"kind": "files", "paths": paths}], solvers=solvers)
    study.change(cluster={"workers": 1}).sweep()
    before = answers(study)
    assert [row[2:] for row in before] == [("feasible", cost) for cost in (1, 1, 2, 2, 3, 3)]
    saved(study)
    moved = shutil.move(study.folder.path, tmp_path / "moved")
    shutil.rmtree(home)

    for name in ("config.yaml", "requirements.txt", "inputs/SHA256SUMS"):
        text = (moved / name).read_text()
        assert not [word for word in (str(tmp_path), str(ROOT), "://", " /") if word in text]
    again = Study(tmp_path / "again")
    again.file = moved / "config.yaml"
    assert again.sweep() == 6
    assert answers(again) == before


def test_the_saved_config_has_the_same_runs_and_saves_itself_unchanged(tmp_path):
    write(tmp_path, {"town.stp": STP.format(1)})
    families = [tiny(name="1e3"), {"kind": "files", "paths": ["*.stp"], "solvers": ["exact"]}]
    solvers = ["mip", function("exact"), {"name": "sh", "command": ["sh", "theirs.py", "{input}"]}]
    study = Study(tmp_path, families=families, solvers=solvers, limits={"seconds": None})
    plan = saved(study)
    study.file = study.folder.path / "config.yaml"
    text, files = study.file.read_text(), copies(study)
    assert "# Needed, but not copied: 'sh'" in text
    assert [run.key for run in saved(study).runs()] == [run.key for run in plan.runs()]
    assert yaml.safe_load(study.file.read_text()) == yaml.safe_load(text)
    assert copies(study) == files


def test_copies_follow_the_study_and_are_never_taken_for_its_instances(tmp_path):
    write(tmp_path, {"a.stp": STP.format(1), "more/b.stp": STP.format(2)})
    study = Study(tmp_path, families=[{"kind": "files", "paths": ["**/*.stp"]}])
    saved(study)
    write(study.folder.path / "inputs", {"notes.txt": "the user's own"})
    write(tmp_path, {"a.stp": STP.format(7)})
    (tmp_path / "more/b.stp").unlink()
    assert [item.name for item in saved(study).items] == ["a"]
    assert copies(study) == {"a.stp", "notes.txt", "SHA256SUMS"}
    assert (study.folder.path / "inputs/a.stp").read_text() == STP.format(7)


def test_keys_are_not_copied_but_found_until_the_folder_moves(tmp_path):
    write(tmp_path, dict.fromkeys(["ca", "cert", "key", "my.lic", ".env"], "secret"))
    write(tmp_path, {"run.sh": ". ./.env"})
    tls = {"ca_file": "ca", "cert": "cert", "key": "key"}
    solvers = [command("print_arcs", "--licence=my.lic", "run.sh")]
    study = Study(tmp_path, solvers=solvers, cluster={"kind": "tls://127.0.0.1:1", "tls": tls})
    saved(study)
    assert copies(study) == {"theirs.py", "run.sh", "SHA256SUMS"}
    config = load_config(study.folder.path / "config.yaml")
    assert os.path.samefile(os.path.join(config.folder, config.cluster.tls.key), tmp_path / "key")


def test_the_requirements_install_this_qrst_from_any_folder(tmp_path):
    pytest.importorskip("pip")
    saved(study := Study(tmp_path / "study"))
    moved = shutil.move(study.folder.path, tmp_path / "moved here")
    lines = (moved / "requirements.txt").read_text().splitlines()
    assert any(line.startswith("numba==") for line in lines)
    (moved / "own.txt").write_text(
        "\n".join(line for line in lines if "qrst" in line or line[0] == "-")
    )
    pip = [sys.executable, "-m", "pip", "--isolated", "install", "--no-index", "--no-deps"]
    pip += ["--disable-pip-version-check", "--no-compile", "--target", tmp_path / "site"]
    subprocess.run([*pip, "-r", moved / "own.txt"], check=True, capture_output=True, cwd=tmp_path)
    script = "from qrst.sweep import provenance as p; print(p.__file__, p.identity())"
    said = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path / "site", text=True)
    assert said.startswith(str(tmp_path / "site"))
    assert said.split(maxsplit=1)[1].strip() in lines[0]
    assert (tmp_path / "site/bin/qrst").exists()
    with zipfile.ZipFile(next(moved.glob("wheels/*.whl"))) as wheel:
        shipped = {name for name in wheel.namelist() if name.startswith("qrst/pipeline/")}
    assert {os.path.basename(name) for name in shipped} == {"Snakefile", "config.yaml", "demo.yaml"}
