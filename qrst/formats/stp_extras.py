"""The two sections that qrst adds to STP: `Pairs`, and `Qrst` for all else that STP cannot say."""

import json
from collections.abc import Hashable, Iterator, Sequence
from typing import Any

import numpy as np

from qrst.formats.labels import from_json, json_value
from qrst.formats.line_blocks import LineBlock
from qrst.formats.parsed_file import ParsedFile
from qrst.formats.source import Source, excerpt
from qrst.model.errors import InputError, UnsupportedError
from qrst.model.instance import Instance

VERSION = 1

_VALUE_TYPES: dict[str, Any] = {"version": int, "cost": str, "facts": dict, "firstlabel": int}


def extra_lines(instance: Instance) -> Iterator[str]:
    graph = instance.graph
    if instance.pair_ids or instance.group_ids:
        yield "SECTION Pairs"
        yield from (f"P {source + 1} {target + 1}" for source, target in instance.pair_ids)
        for group in instance.group_ids:
            yield "G " + " ".join(str(member + 1) for member in group)
        yield "END\n"
    yield f"SECTION Qrst\nVersion {VERSION}"
    yield f"Cost {json.dumps(graph.cost_description)}"
    if instance.facts:
        yield f"Facts {json.dumps(dict(instance.facts), default=json_value)}"
    yield from _label_lines(graph.labels)
    if graph.zones is not None:
        yield from (f"Zone {zone + 1}" for zone in np.flatnonzero(graph.zones).tolist())
    yield "END\n"


def _label_lines(labels: Sequence[Hashable]) -> list[str]:
    first = json_value(labels[0])
    if type(first) is int and list(labels) == list(range(first, first + len(labels))):
        return [] if first == 1 else [f"FirstLabel {first}"]
    lines = [f"Label {json.dumps(json_value(label))}" for label in labels]
    if len(set(lines)) < len(lines):
        raise InputError("two vertices have labels that are spelt alike; relabel them")
    return lines


class Extras:
    """Collects the lines of both sections."""

    def __init__(self) -> None:
        self._values: dict[str, Any] = {}
        self._labels: dict[Hashable, None] = {}
        self._label_line: int | None = None
        self._vertex_blocks: list[LineBlock] = []  # read last, when the number of vertices is known

    def read(self, block: LineBlock) -> None:
        if block.keyword in ("p", "g", "zone"):
            self._vertex_blocks.append(block)
        elif block.keyword == "label":
            self._label_line = self._label_line or block.line
            for line in block.lines():
                self._add_label(line)
        elif block.keyword in _VALUE_TYPES:
            value = self._values[block.keyword] = _json(block)
            if type(value) is not _VALUE_TYPES[block.keyword]:
                raise block.error_at(0, f"{excerpt(block.rest)} is not a value for {block.keyword}")
            if block.keyword == "version" and value > VERSION:
                cause = f"version {value} was written by a newer qrst; this one reads {VERSION}"
                raise block.source.error(block.line, cause, UnsupportedError)
        elif block.keyword != "pairs":  # a count
            raise block.error_at(
                0, f"unknown keyword {excerpt(block.keyword)}{block.truncation_hint}"
            )

    def apply(self, source: Source, parsed: ParsedFile) -> None:
        count = len(parsed.labels)
        if self._labels and len(self._labels) != count:
            raise source.error(self._label_line, f"{len(self._labels)} labels for {count} vertices")
        first = self._values.get("firstlabel", 1)
        parsed.labels = list(self._labels) or range(first, first + count)
        parsed.cost_description = self._values.get("cost")
        parsed.facts = self._values.get("facts", {})
        parsed.zones = np.zeros(count, np.bool_)
        for block in self._vertex_blocks:
            if block.keyword == "g":
                parsed.groups += [_group(line, count) for line in block.lines()]
                continue
            width = 2 if block.keyword == "p" else 1
            for part, columns in block.columns(width, width):
                ids = np.array([part.vertices(column, count) for column in columns]) - 1
                if block.keyword == "p":
                    parsed.pairs += zip(*ids.tolist(), strict=True)
                else:
                    parsed.zones[ids] = True

    def _add_label(self, line: LineBlock) -> None:
        label = from_json(_json(line))
        if label in self._labels:
            raise line.error_at(0, f"two vertices have the label {excerpt(line.rest)}")
        self._labels[label] = None


def _group(line: LineBlock, vertex_count: int) -> list[int]:
    ((_, columns),) = line.columns(1, vertex_count)
    return [line.vertices(column, vertex_count)[0] - 1 for column in columns]


def _json(block: LineBlock) -> Any:
    try:
        return json.loads(block.rest)
    except (ValueError, RecursionError):
        raise block.error_at(
            0, f"{excerpt(block.rest)} is not JSON{block.truncation_hint}"
        ) from None
