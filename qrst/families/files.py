"""Instances read from the user's own files."""

import os
from pathlib import Path
from typing import Any

from qrst.families.family import Family, Parameter, Settings, boolean_parameter, choice_parameter
from qrst.families.paths import absolute
from qrst.families.random_streams import RandomStreams
from qrst.formats.confidences import CONVERSIONS
from qrst.formats.read import read
from qrst.model.errors import InputError
from qrst.model.instance import Instance
from qrst.model.problem import Problem


def _text(value: Any) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | os.PathLike) or value == "":
        raise InputError(f"must be text, not {value!r}")
    return str(value)


def _label(value: Any) -> str | int:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError(f"must hold text or whole numbers, not {value!r}; put that in quotes")
    return value


def _weight(value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not value >= 0:
        raise InputError(f"must be a number of at least 0, not {value!r}")
    return value


def _labels(value: Any) -> str | list[str | int]:
    if isinstance(value, str):  # "A,B", as on the command line
        return value
    if not isinstance(value, list | tuple):
        raise InputError(
            f"must be a list of labels, such as [{value!r}]; the family 'sampled' takes a number"
        )
    return [_label(item) for item in value]


def _pairs(value: Any) -> str | list[Any]:
    if isinstance(value, str):
        return value
    if not isinstance(value, list | tuple) or not all(
        isinstance(pair, list | tuple) and len(pair) == 2 for pair in value
    ):
        raise InputError(f"must be a list of [source, target] lists, not {value!r}")
    return [_labels(pair) for pair in value]


def _groups(value: Any) -> str | list[Any]:
    if isinstance(value, str):
        return value
    if not isinstance(value, list | tuple) or not all(isinstance(g, list | tuple) for g in value):
        raise InputError(f"must be a list of lists of labels, not {value!r}")
    return [_labels(group) for group in value]


def _prize_table(value: Any) -> str:
    if not isinstance(value, str | os.PathLike):
        raise InputError(f"must name a table, not {value!r}; the family 'sampled' takes a number")
    return _text(value)


_LIST_FILES = {f"{name}_file": name for name in ("roots", "terminals", "pairs", "groups")}

PATH = Parameter(None, _text)
READ_OPTIONS = {
    "arc_weight": Parameter(None, _label),
    "vertex_weight": Parameter(None, _label),
    "vertex_weights": PATH,
    "coordinates": PATH,
    "undirected": boolean_parameter(None),
    "encoding": Parameter(None, _text),
    "columns": Parameter(None, _labels, depth=1),
    "header": boolean_parameter(None),
    "delimiter": Parameter(None, _text),
    "decimal": Parameter(None, _text),
    "vertex_label": Parameter(None, _text),
    "direction": Parameter(None, _label),
    "confidence": choice_parameter(*CONVERSIONS)._replace(default=None),
    "default_vertex_weight": Parameter(None, _weight),
    "layer": Parameter(None, _text),
    "matrix": boolean_parameter(None),
}


def read_options(settings: Settings) -> dict[str, Any]:
    return {name: settings[name] for name in READ_OPTIONS if settings[name] is not None}


def with_absolute_paths(settings: Settings, base_folder: str | Path) -> dict[str, Any]:
    """Return `settings` with absolute paths to the tables of vertices."""
    names = "vertex_weights", "coordinates", "prizes", *_LIST_FILES
    tables = [name for name in names if isinstance(settings.get(name), str)]
    return {**settings, **{name: absolute(settings[name], base_folder) for name in tables}}


def _check(settings: Settings) -> None:
    for file, name in _LIST_FILES.items():
        if settings[file] is not None and settings[name] is not None:
            raise InputError(f"give {name} or {file}, not both")


def _generate(settings: Settings, streams: RandomStreams) -> Instance:
    names = "roots", "terminals", "problem", "pairs", "groups", "prizes", "skip_missing"
    demands = {name: settings[name] for name in names if settings[name] is not None}
    demands |= {name: Path(settings[file]) for file, name in _LIST_FILES.items() if settings[file]}
    return read(settings["path"], **demands, **read_options(settings))


FILES = Family(
    "instances read from files",
    {
        "path": PATH,
        "roots": Parameter(None, _labels, depth=1),
        "terminals": Parameter(None, _labels, depth=1),
        "pairs": Parameter(None, _pairs, depth=2),
        "groups": Parameter(None, _groups, depth=2),
        **dict.fromkeys(_LIST_FILES, PATH),
        "prizes": Parameter(None, _prize_table),
        "skip_missing": boolean_parameter(None),
        "problem": choice_parameter(*(problem.value for problem in Problem))._replace(default=None),
        **READ_OPTIONS,
    },
    _check,
    _generate,
    seeded=False,
)
