import json
from typing import NamedTuple

import pytest

from qrst.cli.main import main


class Outcome(NamedTuple):
    status: int
    output: str
    errors: str  # with the warnings

    @property
    def json(self):
        assert self.status == 0, self.errors
        return json.loads(self.output)


@pytest.fixture
def qrst_in(tmp_path, monkeypatch, capsys, caplog):
    """Runs a command line in a folder that has the given files."""
    monkeypatch.chdir(tmp_path)

    def run(command, files=()):
        for name, content in dict(files).items():
            (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        caplog.clear()
        status = main(command.split())
        output, errors = capsys.readouterr()
        return Outcome(status, output, errors + "\n".join(caplog.messages))

    return run
