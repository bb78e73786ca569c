"""The flags of `qrst sweep`. They reach the workflow's steps in an environment variable."""

import json
import os
from collections.abc import Sequence
from typing import NamedTuple

OPTIONS_VARIABLE = "QRST_SWEEP_OPTIONS"


class SweepOptions(NamedTuple):
    """What one sweep does beyond its config."""

    retry: Sequence[str] = ()  # statuses whose stored runs are done again
    force: Sequence[str] = ()  # solvers whose stored runs are done again
    keep_stored: bool = False  # whether runs of earlier versions of qrst's solvers count
    keep_going: bool = False  # whether an instance that cannot be made becomes rows

    @classmethod
    def from_environment(cls) -> "SweepOptions":
        return cls(**json.loads(os.environ.get(OPTIONS_VARIABLE, "{}")))

    def to_json(self) -> str:
        return json.dumps(self._asdict())

    @property
    def revisits_runs(self) -> bool:
        """Whether a finished sweep has work to do under these options."""
        return bool(self.retry or self.force or self.keep_stored)


NO_OPTIONS = SweepOptions()
