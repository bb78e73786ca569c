"""The examples in the pages on the command line and the formats run as written."""

import re
import shlex
from pathlib import Path

import pytest

from qrst.cli.main import main
from tests.example_files import DATA


@pytest.mark.parametrize("page", ["cli.md", "formats.md"])
def test_the_examples_run(page, tmp_path, monkeypatch):
    text = (Path(__file__).parents[2] / "docs/reference" / page).read_text().replace("\\\n", "")
    (tmp_path / "data").symlink_to(DATA)
    (tmp_path / "docs").mkdir()
    monkeypatch.chdir(tmp_path)
    commands = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL)).splitlines()
    assert commands
    for command in commands:
        assert main(shlex.split(command)[1:]) == 0, command
    for script in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(script, {})


@pytest.mark.parametrize("command", ["solve", "verify", "generate"])
def test_every_flag_is_documented(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    pages = "".join(
        (DATA.parent / "docs/reference" / page).read_text() for page in ("cli.md", "formats.md")
    )
    flags = set(re.findall(r"(?m)^  (--[a-z-]+)", capsys.readouterr().out))
    assert flags
    assert not flags - set(re.findall(r"--[a-z-]+", pages))
