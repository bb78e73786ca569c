"""Passes a config to another process by reference, since it may be too long for a command line."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qrst.model.errors import InputError
from qrst.sweep.config.load import load_config
from qrst.sweep.config.settings import Config
from qrst.sweep.storage.rows import digest


class ConfigSource(NamedTuple):
    """The arguments of `load_config`, and a hash of what it returned."""

    path: str
    overrides: dict[str, Any]
    config_digest: str

    @classmethod
    def of(cls, config: Config, path: Path, overrides: Mapping[str, Any]) -> "ConfigSource":
        return cls(str(path.absolute()), dict(overrides), digest(config.model_dump()))

    @classmethod
    def from_json(cls, text: str) -> "ConfigSource":
        return cls(*json.loads(text))

    def to_json(self) -> str:
        return json.dumps(self)

    def load(self) -> Config:
        """Load the config again, or raise `InputError` if it is no longer the same."""
        config = load_config(self.path, self.overrides)
        if digest(config.model_dump()) != self.config_digest:
            raise InputError(f"{self.path} changed while the sweep was starting; run it again")
        return config
