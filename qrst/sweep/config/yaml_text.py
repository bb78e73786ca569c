"""Reads a config's YAML without its traps: alias bombs, repeated keys, 12:00:00 as a number."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import yaml

from qrst.model.errors import InputError, TooLargeError

MAX_BYTES = 2**20
MAX_VALUES = 500_000  # with every alias written out

_TAG = "tag:yaml.org,2002:"
_NUMBERS = {
    "int": r"[-+]?(0|[1-9][0-9_]*)$",  # so 007 stays a label
    "float": r"[-+]?(([0-9]+\.[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+|\.inf)$",
}


class _Loader(yaml.SafeLoader):
    yaml_implicit_resolvers: ClassVar = {  # type: ignore[misc]
        first: [rule for rule in rules if rule[0].removeprefix(_TAG) in ("bool", "null", "merge")]
        for first, rules in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }
    yaml_constructors: ClassVar = {
        tag: constructor
        for tag, constructor in yaml.SafeLoader.yaml_constructors.items()
        if str(tag).removeprefix(_TAG) not in ("binary", "timestamp", "set", "omap", "pairs")
    }


class _Dumper(yaml.SafeDumper):
    """Quotes any text that `_Loader`, or another reader, would take for a number."""


for _name, _pattern in _NUMBERS.items():
    for _side in (_Loader, _Dumper):
        _side.add_implicit_resolver(_TAG + _name, re.compile(_pattern), list("-+.0123456789"))


class Document(NamedTuple):
    """A file's content as JSON values, and where each came from."""

    path: Path
    content: dict[str, Any]
    root: yaml.Node

    def place(self, location: Sequence[str | int]) -> str:
        """Return "file:line" for the value at `location`, or for the nearest one around it."""
        node, line = self.root, self.root.start_mark.line
        for step in location:
            if isinstance(node, yaml.MappingNode):
                found = [pair for pair in node.value if pair[0].value == step]
            elif isinstance(node, yaml.SequenceNode) and isinstance(step, int):
                found = [(item, item) for item in node.value[step : step + 1]]
            else:
                found = []
            if not found:
                break
            line, node = found[-1][0].start_mark.line, found[-1][1]
        return f"{self.path}:{line + 1}"


def read_document(path: Path) -> Document:
    """Read a YAML mapping, or raise `InputError` with the line and the cause."""
    try:
        loader = _Loader(_read_bytes(path))
        root = loader.get_single_node()
        if not isinstance(root, yaml.MappingNode):
            raise InputError(f"{path}: expected keys such as families and solvers; see `qrst init`")
        _count_values(path, root, {})
        return Document(path, loader.construct_document(root), root)
    except yaml.MarkedYAMLError as error:
        line = f":{error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}") from None
    except RecursionError:
        raise InputError(f"{path}: nested too deeply, or an alias contains itself") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError, KeyError, IndexError) as error:  # such as `!!int x`
        cause = str(error).partition("\n")[0]
        raise InputError(f"{path}: not valid YAML in UTF-8: {cause}") from None


def dump_document(content: dict[str, Any]) -> str:
    return yaml.dump(content, Dumper=_Dumper, sort_keys=False, allow_unicode=True)


def _read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise TooLargeError(f"{path}: a config may have at most {MAX_BYTES:,} bytes")
    return data


def _count_values(path: Path, node: yaml.Node, counted: dict[int, int]) -> int:
    if id(node) not in counted:
        children = node.value if isinstance(node, yaml.SequenceNode) else []
        if isinstance(node, yaml.MappingNode):
            _check_keys(path, node)
            children = [value for _, value in node.value]
        own = 1 + len(node.value) // 64 if isinstance(node, yaml.ScalarNode) else 1
        counted[id(node)] = own + sum(_count_values(path, child, counted) for child in children)
    if counted[id(node)] > MAX_VALUES:
        raise TooLargeError(
            f"{path}:{node.start_mark.line + 1}: its aliases expand to more than the limit of "
            f"{MAX_VALUES:,} values"
        )
    return counted[id(node)]


def _check_keys(path: Path, node: yaml.MappingNode) -> None:
    seen = set()
    for key, _ in node.value:
        place = f"{path}:{key.start_mark.line + 1}"
        if not isinstance(key, yaml.ScalarNode):
            raise InputError(f'{place}: a key must be a word; write {{input}} as "{{input}}"')
        if key.value in seen:
            raise InputError(f"{place}: the key {key.value!r} is given twice")
        seen.add(key.value)
        if key.tag != _TAG + "merge":
            key.tag = _TAG + "str"
