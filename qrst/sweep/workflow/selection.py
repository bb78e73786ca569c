"""What the Snakefile needs: which sweep to run, and a lock on its folder."""

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from snakemake.exceptions import WorkflowError

from qrst.model.errors import InputError
from qrst.sweep.config.load import load_config
from qrst.sweep.config.source import ConfigSource
from qrst.sweep.config.yaml_text import dump_document
from qrst.sweep.coordinator.generate import fingerprint
from qrst.sweep.options import SweepOptions
from qrst.sweep.storage.folder import ResultsFolder, write_whole
from qrst.sweep.storage.rows import digest
from qrst.sweep.workflow.parent_watch import (
    BAD_INPUT,
    CONFIG_VARIABLE,
    LAUNCHER_VARIABLE,
    LOCKED_VARIABLE,
    WORKFLOW_VARIABLE,
    when_process_ends,
)
from qrst.sweep.workflow.reopening import reopen_steps


def step_command(_wildcards: object) -> list[str]:
    """The rules start steps by `shell`, since Snakemake's `script` does not quote Python's path."""
    return [sys.executable, "-P", "-m", "qrst.sweep.workflow.steps"]


class Sweep(NamedTuple):
    """What the rules of the Snakefile read and write."""

    config_source: ConfigSource
    folder: ResultsFolder
    # Named after all that it depends on. Snakemake's own records would miss a change in qrst, in
    # an external solver or in the set of files that a pattern matches.
    plan: Path
    threads: int  # that the runs take on this machine

    def claim(self) -> None:
        """Lock the folder until Snakemake's process ends, however it ends."""
        with _as_workflow_error():
            self.folder.lock()
        os.environ[LOCKED_VARIABLE] = os.path.abspath(self.folder.path)
        when_process_ends(LAUNCHER_VARIABLE, lambda: os._exit(1))


def choose_sweep(workflow: Any, default: str) -> Sweep:
    """Return the sweep of a module's `config:`, `qrst sweep`, `--configfile`, or else `default`."""
    os.environ[WORKFLOW_VARIABLE] = str(os.getpid())
    with _as_workflow_error():
        if workflow.modifier.is_main_snakefile():
            path, overrides = _given_file(workflow, default), workflow.config_settings.config
        else:
            path, overrides = _module_file(workflow.config), {}
        config = load_config(path, overrides)
        folder = ResultsFolder.of(config.name)
        source = ConfigSource.of(config, path, overrides)
        threads = (
            (config.cluster.workers or os.cpu_count()) if config.cluster.kind == "local" else 1
        )
        plan = folder.plan(fingerprint(config))
        screen = sys.stdout if LAUNCHER_VARIABLE in os.environ else sys.stderr
        for damage in reopen_steps(folder, plan, SweepOptions.from_environment()):
            print(f"{folder.path}: {damage}", file=screen, flush=True)
        return Sweep(source, folder, plan, threads or 1)


def _given_file(workflow: Any, default: str) -> Path:
    """The file is read again, since Snakemake would merge the default config into the user's."""
    files = workflow.config_settings.configfiles
    if len(files) > 1:
        raise InputError("give one --configfile")
    given = os.environ.get(CONFIG_VARIABLE) or next(iter(files), None)
    return Path(given or Path(workflow.basedir, default))


def _module_file(config: Any) -> Path:
    """Write a module's config to a file for the steps. Its paths start at the working folder."""
    if not config or not isinstance(config, Mapping):
        raise InputError("give qrst's module a `config:` with keys such as families and solvers")
    content = {"name": "sweep", **json.loads(json.dumps(config, default=_plain))}
    content["folder"] = os.path.abspath(os.path.expanduser(str(content.get("folder", "."))))
    path = Path(".snakemake/qrst", f"module-config-{digest(content)[:16]}.yaml")
    path.parent.mkdir(parents=True, exist_ok=True)
    write_whole(path, dump_document(content))
    return path


def _plain(value: Any) -> Any:
    if isinstance(value, range | os.PathLike):
        return list(value) if isinstance(value, range) else os.fspath(value)
    raise InputError(f"a module's config holds text, numbers, lists and dicts, not {value!r}")


@contextmanager
def _as_workflow_error() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if LAUNCHER_VARIABLE in os.environ:
            print(f"{BAD_INPUT}{error}", file=sys.stderr)
        raise WorkflowError(str(error)) from None
