"""Prints qrst's dependencies, each pinned to its lower bound, for `make test-oldest`."""

import re
import tomllib
from pathlib import Path

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]


def pins():
    bounded = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["geo"]
    return [re.sub(r">=([\d.]+).*", r"==\1", line) for line in bounded]


if __name__ == "__main__":
    print(*pins(), *PROJECT["optional-dependencies"]["test"], sep="\n")
