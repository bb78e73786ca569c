"""What the Snakefile needs: which sweep to run, and a lock on its folder."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from snakemake.exceptions import WorkflowError

from qrst.model.errors import InputError
from qrst.sweep.config.load import load_config
from qrst.sweep.config.source import ConfigSource
from qrst.sweep.coordinator.generate import fingerprint
from qrst.sweep.storage.folder import ResultsFolder
from qrst.sweep.workflow.parent_watch import (
    BAD_INPUT,
    CONFIG_VARIABLE,
    LAUNCHER_VARIABLE,
    WORKFLOW_VARIABLE,
    when_process_ends,
)

# The rules start their steps by `shell`, because Snakemake's `script` does not quote Python's path.
STEP_COMMAND = [sys.executable, "-P", "-m", "qrst.sweep.workflow.steps"]


class Sweep(NamedTuple):
    """What the rules of the Snakefile read and write."""

    config_source: ConfigSource
    folder: ResultsFolder
    # Named after all that it depends on. Snakemake's own records would miss a change in qrst, in
    # an external solver or in the set of files that a pattern matches.
    plan: Path

    def claim(self) -> None:
        """Lock the folder until Snakemake's process ends, however it ends."""
        with _as_workflow_error():
            self.folder.lock()
        os.environ[WORKFLOW_VARIABLE] = str(os.getpid())
        when_process_ends(LAUNCHER_VARIABLE, lambda: os._exit(1))


def choose_sweep(workflow: Any, default: str) -> Sweep:
    """Return the sweep of `qrst sweep`, of `--configfile`, or else of the file `default`."""
    settings = workflow.config_settings
    with _as_workflow_error():
        if len(settings.configfiles) > 1:
            raise InputError("give one --configfile")
        given = os.environ.get(CONFIG_VARIABLE) or next(iter(settings.configfiles), None)
        # Read again, since Snakemake would merge the default config into the user's.
        path = Path(given or Path(workflow.basedir, default))
        config = load_config(path, settings.config)
        folder = ResultsFolder.of(config.name)
        source = ConfigSource.of(config, path, settings.config)
        return Sweep(source, folder, folder.plan(fingerprint(config)))


@contextmanager
def _as_workflow_error() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if LAUNCHER_VARIABLE in os.environ:
            print(f"{BAD_INPUT}{error}", file=sys.stderr)
        raise WorkflowError(str(error)) from None
