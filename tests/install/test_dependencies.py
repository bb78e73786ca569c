"""The declared versions, and the private names of libraries, which only capped versions keep."""

import ast
import re
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.install.oldest import PROJECT, pins
from tests.programs import require_program

CHECKOUT = Path(__file__).parents[2]
DECLARED = {Requirement(line).name: Requirement(line) for line in PROJECT["dependencies"]}
# For each library: the one module that may use its private names, and a pattern for those names.
PRIVATE = {
    "numba": (
        "kernels/numba_internals.py",
        r"numba\.core(?! import event\n)|\b_nrt\b|no_c\w+_wrapper|\.make_array\b",
    ),
    "dask": (
        "cluster/dask_internals.py",
        r"worker\.state\b|_correct_state|\._created\b|_update_worker_status|\.wants_what",
    ),
    "dask-jobqueue": (
        "cluster/jobqueue_internals.py",
        r"\b_job_script_prologue|_get_worker_security|\._call\b",
    ),
}
SOURCES = {
    path.relative_to(CHECKOUT / "qrst").as_posix(): path.read_text()
    for path in (CHECKOUT / "qrst").rglob("*.py")
}


def test_every_dependency_has_a_lower_bound_and_admits_the_locked_version():
    assert all(re.fullmatch(r"[\w\[\]-]+==[\d.]+", pin) for pin in pins())
    locked = re.findall(r"^([\w-]+)==(\S+)", (CHECKOUT / "requirements.txt").read_text(), re.M)
    assert DECLARED.keys() <= dict(locked).keys()
    for name, version in locked:
        assert name not in DECLARED or version in DECLARED[name].specifier


@pytest.mark.parametrize("library", PRIVATE)
def test_private_names_stay_in_one_module_under_a_cap(library):
    module, names = PRIVATE[library]
    assert [path for path, source in SOURCES.items() if re.search(names, source)] == [module]
    assert "<" in {clause.operator for clause in DECLARED[library].specifier}


def test_no_other_module_reads_a_private_attribute_of_another_object():
    found = [
        (path, ast.unparse(node))
        for path, source in SOURCES.items()
        if path not in {module for module, _ in PRIVATE.values()}
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Attribute)
        and re.match(r"_(?!_|replace$|asdict$|fields$|make$|exit$)", node.attr)
        and not re.search(rf"(def |self\.|    ){node.attr}\b", source)  # the module's own
    ]
    assert found == []


@pytest.mark.parametrize(("required", "outcome"), [("", pytest.skip), ("1", pytest.fail)])
def test_a_missing_program_skips_a_test_or_in_ci_fails_it(monkeypatch, required, outcome):
    monkeypatch.setenv("QRST_REQUIRE_PROGRAMS", required)
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="absent") as caught:
        require_program("absent-program")
    assert caught.type is outcome.Exception
