"""The Snakefile inside a user's own workflow, and what its steps leave in their logs."""

import os
import zipfile

import pytest

from tests.sweep.studies import ROOT, Study, function, tiny

SNAKEFILE = """
module qrst:
    snakefile: {snakefile!r}
    config: {config!r}
    prefix: "bench"

use rule * from qrst as qrst_*

rule paper:
    input: rules.qrst_report.output.report
    output: "paper.html"
    default_target: True
    shell: "cp {{input}} {{output}}"
"""


def study_with_workflow(path, **config):
    study = Study(path, families=[tiny(2)], solvers=[function("exact")], cluster={"workers": 1})
    text = SNAKEFILE.format(snakefile=str(ROOT / "Snakefile"), config=study.config | config)
    (path / "Snakefile").write_text(text)
    study.file.unlink()
    study.folder = study.folder.of("test", path / "bench")
    return study


def snakemake(study, *arguments):
    return study.run("snakemake", "--cores", "1", "--config", "not_for_qrst=1", *arguments)


def test_a_module_sweeps_its_own_config_and_the_logs_say_what_happened(tmp_path):
    swept = study_with_workflow(tmp_path)
    result = snakemake(swept)
    assert result.returncode == 0, result.stderr
    swept.assert_as_if_undisturbed()
    assert (swept.path / "paper.html").exists()
    logs = {path.stem: path.read_text() for path in swept.folder.logs.glob("*.log")}
    assert all("started: qrst" in log and "finished in" in log for log in logs.values())
    for step, said in [("generate", "2 instances"), ("solve", "2 optimal"), ("collect", "2 runs")]:
        assert said in logs[step]
    assert (swept.folder.store / "sweep.lock").read_text() in logs["report"]  # each step locks

    pytest.importorskip("pygments")
    result = snakemake(swept, "--report", "all.zip")
    assert result.returncode == 0, result.stderr
    with zipfile.ZipFile(swept.path / "all.zip") as report:
        marked = {os.path.basename(name) for name in report.namelist() if "/raw/" in name}
    assert marked >= {"report.html", "runs.parquet", "config.yaml", "requirements.txt"}


def test_a_fault_in_a_modules_config_is_named(tmp_path):
    result = snakemake(study_with_workflow(tmp_path, sead=1))
    assert result.returncode == 1
    assert "unknown key 'sead'" in result.stdout + result.stderr
