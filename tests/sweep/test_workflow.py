"""The real command, Snakemake and cluster, with real faults."""

import contextlib
import os
import resource
import shutil
import signal
import subprocess
import sys

import psutil
import pytest

from qrst.cli.main import main
from tests.sweep.studies import (
    ENVIRONMENT,
    PATIENCE,
    ROOT,
    Study,
    function,
    has_ended,
    tiny,
    wait_until,
)


def test_a_sweep_writes_everything_and_a_second_does_nothing(tmp_path):
    study = Study(tmp_path / "a study's {folder}")
    first = study.run()
    assert (first.returncode, first.stderr) == (0, "")
    assert "4 runs on 4 instances, 4 new" in first.stdout
    assert str(study.folder.path / "report.html") in first.stdout
    study.assert_as_if_undisturbed()
    written = {path: path.stat().st_mtime_ns for path in study.folder.path.glob("*.*")}
    assert {path.name for path in written} >= {"report.html", "solutions.parquet", "config.yaml"}

    second = study.run()
    assert second.returncode == 0
    assert "4 runs on 4 instances, 0 new" in second.stdout
    assert written == {path: path.stat().st_mtime_ns for path in written}

    for file in (study.folder.store / "runs").iterdir():
        os.truncate(file, file.stat().st_size * 5 // 8)
    third = study.run()
    assert third.returncode == 0
    assert "it has lost 2 of the runs" in third.stdout
    assert "4 runs on 4 instances, 2 new" in third.stdout
    study.assert_as_if_undisturbed()


def test_python_and_the_checkout_may_have_spaces_in_their_paths(tmp_path):
    checkout, prefix = tmp_path / "my checkout", tmp_path / "my python's"
    for part in ("qrst", "profiles"):
        shutil.copytree(ROOT / part, checkout / part)
    shutil.copy(ROOT / "Snakefile", checkout)
    prefix.symlink_to(sys.prefix)
    python = prefix / os.path.relpath(sys.executable, sys.prefix)
    (tmp_path / "where.py").write_text(
        "import sys, qrst\ndef solve(instance): raise ValueError(sys.executable + qrst.__file__)"
    )
    study = Study(tmp_path, solvers=[{"name": "where", "function": "where.py:solve"}])
    study.change(families=[tiny(1)], cluster={"workers": 1})
    result = study.run(python=python, env=ENVIRONMENT | {"PYTHONPATH": str(checkout)})
    assert (result.returncode, result.stderr) == (0, "")
    assert f"{python}{checkout}" in study.rows()[0]["message"]
    assert (study.folder.path / "report.html").exists()


def test_plain_snakemake_fails_on_a_disagreement_after_writing_everything(tmp_path):
    study = Study(tmp_path, solvers=["brute-force", function("all_arcs", exact=True)])
    snakemake = "snakemake", "--configfile", study.file, "--directory", tmp_path
    result = study.run(*snakemake, "--config", "repeats=2", cwd=ROOT)
    assert result.returncode == 1
    assert "optimal, but brute-force found a solution" in result.stdout
    assert (study.folder.path / "report.html").exists()
    rows = study.rows()
    assert len(rows) == 16  # so nothing of the default config has leaked in
    assert all((row["disagreement"] is None) == (row["solver"] == "brute-force") for row in rows)


def test_plain_snakemake_plans_the_demo(tmp_path):
    result = Study(tmp_path).run("snakemake", "--dry-run", "--directory", tmp_path, cwd=ROOT)
    assert result.returncode == 0
    assert "results/demo/report.html" in result.stdout + result.stderr


def test_bad_files_are_one_line_and_status_2_or_else_rows(tmp_path):
    for name in ("bad", "worse"):
        (tmp_path / f"{name}.stp").write_text("SECTION Graph\nNodes 2\nArcs 1\nA 1 2 -4\nEND\n")
    families = [{"kind": "files", "paths": ["*.stp"]}, tiny(1)]
    study = Study(tmp_path, families=families, solvers=[function("all_arcs")])
    result = study.run()
    assert result.returncode == 2
    (line,) = result.stderr.splitlines()
    assert "bad.stp" in line
    assert "worse.stp" in line

    result = study.run("qrst", "sweep", study.file, "--keep-going", "--force", "all_arcs")
    assert (result.returncode, result.stderr) == (0, "")
    assert [row["status"] for row in study.rows()] == ["error", "error", "feasible"]
    assert "bad.stp" in study.rows()[0]["message"]
    assert "worse.stp" in study.rows("instances")[1]["error"]
    assert not study.folder.solved.exists()  # so the next sweep reads them again


def family_of(process):
    return [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]


def kill(processes):
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()


def at_step(name):
    return lambda family: kill([next(p for p in family[::-1] if p.cmdline()[-2:-1] == [name])])


FAULTS = {
    "Ctrl-C": lambda family: os.killpg(family[0].pid, signal.SIGINT),
    "kill -9 of everything": kill,
    "kill -9 of the command": lambda family: family[0].kill(),
    "kill -9 of Snakemake": lambda family: family[1].kill(),
    "kill -9 of the coordinator": at_step("solve"),
}


def test_the_same_command_resumes_after_each_way_of_being_killed(tmp_path, capsys):
    study = Study(tmp_path, families=[tiny(3 * len(FAULTS) + 5)], solvers=[function("gated")])
    study.change(cluster={"workers": 1})
    for number, (name, fault) in enumerate(FAULTS.items(), 1):
        (tmp_path / "free").write_text(str(3 * number))
        with study.started() as process:
            wait_until(lambda n=number: len(study.log("waiting.log")) == n or process.poll())
            wait_until(lambda: study.stored() == len(study.log()))
            assert study.stored() == 3 * number, name
            if name == "Ctrl-C":
                check_while_running(study, capsys)
            family = family_of(process)
            fault(family)
            errors = process.communicate(timeout=PATIENCE)[1]
        wait_until(lambda family=family: all(has_ended(member.pid) for member in family))
        assert process.returncode in ([130] if name == "Ctrl-C" else [1, -9]), name
        assert "Traceback" not in errors, name
    assert main(["status", str(study.folder.path)]) == 0
    assert "15 of 20 runs done, not finished" in capsys.readouterr().out

    (tmp_path / "open").touch()
    assert study.run().returncode == 0
    study.assert_as_if_undisturbed()
    assert len(study.log()) == 20  # no run was done twice


def check_while_running(study, capsys):
    second = study.run()
    assert second.returncode == 2
    assert "another sweep is running" in second.stderr
    assert main(["status", str(study.file), "--directory", str(study.path), "--write"]) == 0
    assert "3 of 20 runs done, running" in capsys.readouterr().out
    assert len(study.rows()) == 3


@contextlib.contextmanager
def small_disk(folder, kilobytes):
    """Gives options for `Popen` under which writing to `folder` soon fails."""
    folder.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", f"size={kilobytes}k", "tmpfs", folder]
    if subprocess.run(mount, capture_output=True).returncode != 0:
        limit = (kilobytes * 1024,) * 2
        yield {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit)}
        return
    try:
        yield {}
        subprocess.run(["cp", "-a", folder, folder.with_name("copy")], check=True)
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)
    folder.with_name("copy").replace(folder)


@pytest.mark.skipif(not psutil.LINUX, reason="mounts as Linux does")
def test_the_same_command_resumes_after_a_full_disk(tmp_path):
    study = Study(tmp_path, families=[tiny(10)], repeats=150)
    with small_disk(tmp_path / "results", 500) as options:
        result = study.run(**options)
    assert result.returncode == 1
    (line,) = result.stderr.splitlines()
    assert "No space left" in line or "File too large" in line
    assert study.stored() > 0

    result = study.run()
    assert result.returncode == 0
    assert "1,500 runs to do" not in result.stdout
    study.assert_as_if_undisturbed()
