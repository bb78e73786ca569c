"""Every file and name that the pages on the paper cite exists."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
CITATION = re.compile(r"`((?:qrst|tests|benchmarks|config)/[\w/.-]+)(?:::(\w+))?`")


def defined_names(path):
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    return {node.name for node in nodes if isinstance(node, ast.FunctionDef | ast.ClassDef)}


@pytest.mark.parametrize(("page", "at_least"), [("paper.md", 60), ("planar.md", 5)])
def test_citations_exist(page, at_least):
    text = (ROOT / "docs/algorithms" / page).read_text(encoding="utf-8")
    citations = CITATION.findall(text)
    assert len(citations) >= at_least
    assert len(citations) == len(re.findall(r"`(?:qrst|tests|benchmarks|config)/", text))
    for path, name in citations:
        assert (ROOT / path).exists(), path
        assert not name or name in defined_names(ROOT / path), f"{path}::{name}"


@pytest.mark.parametrize("page", ["paper.md", "planar.md"])
def test_the_example_runs(page):
    text = (ROOT / "docs/algorithms" / page).read_text(encoding="utf-8")
    (example,) = re.findall(r"```python\n(.*?)```", text, re.DOTALL)
    exec(example, {})
