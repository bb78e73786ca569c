"""Runs the Snakefile for `qrst sweep`, and keeps Snakemake's own output out of the way."""

import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from importlib import resources
from pathlib import Path

from qrst.model.errors import InputError, suggestion
from qrst.sweep.config.load import load_config
from qrst.sweep.config.settings import Config
from qrst.sweep.options import NO_OPTIONS, OPTIONS_VARIABLE, SweepOptions
from qrst.sweep.workflow.parent_watch import BAD_INPUT, CONFIG_VARIABLE, FAILED, LAUNCHER_VARIABLE

_PACKAGE = Path(str(resources.files("qrst"))).resolve()
_RESUME = "finished runs are kept, and the same command resumes the sweep"


def pipeline_folder() -> Path:
    """Return the folder of the Snakefile: inside an installed wheel, or the checkout's root."""
    shipped = _PACKAGE / "pipeline"
    return shipped if (shipped / "Snakefile").is_file() else _PACKAGE.parent


def run_sweep(config_path: Path, directory: Path, options: SweepOptions = NO_OPTIONS) -> int:
    """Run the sweep, with `results/` in `directory`, and return the exit status."""
    config = load_config(config_path)  # so that a fault is reported at once
    options = options._replace(force=_solvers_called(options.force, config))
    try:
        directory.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{directory} is not a folder") from None
    sys.stdout.flush()
    with _snakemake(config_path, directory, options) as process:
        try:
            said = process.communicate()[1]
        except KeyboardInterrupt:
            process.kill()  # its step then stops gently, and closes the pipe last
            process.communicate()
            print(f"\nqrst: interrupted; {_RESUME}", file=sys.stderr)
            return 128 + signal.SIGINT
    if process.returncode != 0:
        _explain(said.decode(errors="replace"), process.returncode)
    return int(process.returncode != 0)


def _solvers_called(names: Sequence[str], config: Config) -> list[str]:
    """Return the solvers with these names. That of a grid stands for all of its variants."""
    known, found = [str(solver.name) for solver in config.solvers], []
    for name in names:
        if not (some := [other for other in known if name in (other, other.partition("[")[0])]):
            raise InputError(f"--force: the config has no solver {name!r}{suggestion(name, known)}")
        found += some
    return found


def _snakemake(
    config_path: Path, directory: Path, options: SweepOptions
) -> subprocess.Popen[bytes]:
    pipeline = pipeline_folder()
    command = [sys.executable, "-P", "-m", "snakemake", "--snakefile", str(pipeline / "Snakefile")]
    command += ["--workflow-profile", str(pipeline / "profiles/default"), "--profile", "none"]
    environment = {
        **os.environ,
        CONFIG_VARIABLE: str(config_path.absolute()),
        OPTIONS_VARIABLE: options.to_json(),
        LAUNCHER_VARIABLE: str(os.getpid()),
    }
    if "PYTHONPATH" in environment:  # the workflow runs in another folder
        entries = environment["PYTHONPATH"].split(os.pathsep)
        environment["PYTHONPATH"] = os.pathsep.join(map(os.path.abspath, entries))
    return subprocess.Popen(
        command, cwd=directory, env=environment, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE
    )


def _explain(said: str, code: int) -> None:
    lines = said.splitlines()
    for line in lines:
        if line.startswith(BAD_INPUT):
            raise InputError(line.removeprefix(BAD_INPUT))
        if line.startswith(FAILED):
            print(line, file=sys.stderr)
            return
    causes = [line.strip() for line in lines if "[Errno " in line or "died with" in line]
    if code < 0:
        causes.append(f"Snakemake was killed by signal {-code}")
    print(*(causes[-1:] or lines[-30:]), sep="\n", file=sys.stderr)
    print(f"{FAILED}the workflow ended early; {_RESUME}", file=sys.stderr)
