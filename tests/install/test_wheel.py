"""The wheel's content. real_install.sh, beside this file, installs it with its dependencies."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[2]


def files_in(folder):
    paths = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix() for path in paths if path.suffix != ".pyc"}


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=CHECKOUT, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("qrst_steiner-*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_holds_the_package_and_the_workflow(unpacked):
    profiles = {f"profiles/{path}" for path in files_in(CHECKOUT / "profiles")}
    pipeline = {f"pipeline/{path}" for path in {"Snakefile", "config/demo.yaml", *profiles}}
    assert files_in(unpacked / "qrst") == files_in(CHECKOUT / "qrst") | pipeline
    assert (unpacked / "qrst/py.typed").exists()
    assert "qrst = qrst.cli.main:main" in next(unpacked.glob("*/entry_points.txt")).read_text()


def test_the_unpacked_wheel_solves_outside_the_checkout(unpacked, tmp_path):
    script = "import qrst.cli.main as cli; print(cli.__file__); raise SystemExit(cli.main())"
    arguments = ["solve", CHECKOUT / "data/town.stp", "--solver", "brute-force", "--format", "pace"]
    output = subprocess.check_output(
        [sys.executable, "-c", script, *arguments],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(unpacked)},
        text=True,
    )
    assert output.splitlines()[:2] == [str(unpacked / "qrst/cli/main.py"), "VALUE 3350"]
