"""From a file or a table in memory to its content, with the options that all formats share."""

import math
import os
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from typing import Any

import numpy as np

from qrst.formats.confidences import to_costs, warn_of_confidences
from qrst.formats.detect import SPECIFIC_OPTIONS, Format, detect
from qrst.formats.matrices import read_array
from qrst.formats.parsed_file import NO_WEIGHT, ParsedFile, ReadOptions
from qrst.formats.source import Source, load
from qrst.model.errors import InputError

_FRAME = Format("a data frame", "", ("columns", "direction", "matrix"))
_ARRAY = Format("a matrix", "", ("matrix",))
_OPTION_TYPES: dict[str, tuple[tuple[type, ...], str]] = {
    **dict.fromkeys(("arc_weight", "vertex_weight", "direction"), ((str, Integral), "a column")),
    **dict.fromkeys(("vertex_weights", "coordinates"), ((str, os.PathLike), "a file's path")),
    **dict.fromkeys(("encoding", "delimiter", "decimal", "vertex_label"), ((str,), "text")),
    "confidence": ((str,), "text"),
}


def parse(
    origin: Any, options: ReadOptions, asked_labels: Callable[[], Iterable[object]] = tuple
) -> tuple[Source, ParsedFile]:
    """`origin` is a path, a data frame or a matrix. `asked_labels` is as in `load`."""
    _check_types(options)
    source, parsed = _content(origin, options, asked_labels)
    source.data = b""
    if not parsed.labels:
        raise source.error(None, "the graph has no vertices")
    source.check_size(None, len(parsed.labels), len(parsed.tails))
    if options.undirected:
        parsed.two_way = np.ones(len(parsed.tails), np.bool_)
    _finish_arc_weights(source, parsed, options)
    _finish_vertices(source, parsed, options)
    reweighted = NO_WEIGHT in (options.arc_weight, options.vertex_weight) or options.vertex_weights
    if reweighted or options.undirected or options.confidence:
        parsed.cost_description, parsed.facts = None, {}
    return source, parsed


def _content(
    origin: Any, options: ReadOptions, asked_labels: Callable[[], Iterable[object]]
) -> tuple[Source, ParsedFile]:
    if hasattr(origin, "tocoo") or isinstance(origin, np.ndarray):
        source = Source("matrix")
        _check_options(source, _ARRAY, options)
        return source, read_array(source, origin, options)
    if hasattr(origin, "columns"):
        from qrst.formats.tables.edge_list import read_table
        from qrst.formats.tables.frames import frame_table

        source = Source("data frame", asked_labels=asked_labels)
        _check_options(source, _FRAME, options)
        return source, read_table(frame_table(source, origin), options)
    if hasattr(origin, "adj"):
        raise InputError("a NetworkX graph is no file; use qrst.Instance.from_networkx")
    names = options.arc_weight, options.columns, options.direction
    source = load(origin, options.encoding, lambda: [*asked_labels(), *names])
    source.asked_labels = asked_labels  # the names of columns only help to settle the code page
    file_format = detect(source, options)
    _check_options(source, file_format, options)
    if file_format.has_text_labels:
        source.report_code_page()
    return source, file_format.read(source, options)


def _check_types(options: ReadOptions) -> None:
    for name, (kinds, what) in _OPTION_TYPES.items():
        value = getattr(options, name)
        if value is not None and not isinstance(value, kinds):
            raise InputError(f"{name} must be {what}, not a {type(value).__name__}")


def _check_options(source: Source, file_format: Format, options: ReadOptions) -> None:
    for name in SPECIFIC_OPTIONS:
        if getattr(options, name) is not None and name not in file_format.options:
            flag = name.replace("_", "-")
            raise source.error(None, f"this is {file_format.name}, so --{flag} does not apply")
    weight_names = [options.arc_weight, None if options.vertex_weights else options.vertex_weight]
    for weight in weight_names:
        if not file_format.names_weights and weight not in (None, NO_WEIGHT, "weight"):
            cause = f"{file_format.name} weights have no names, so there is no {weight!r}"
            raise source.error(None, cause)
    default = options.default_vertex_weight
    if default is not None and not (isinstance(default, Real) and 0 <= default < math.inf):
        raise source.error(None, f"the default vertex weight must be at least 0, not {default!r}")


def _finish_arc_weights(source: Source, parsed: ParsedFile, options: ReadOptions) -> None:
    if options.confidence is not None:
        to_costs(source, parsed, options.confidence)
    else:
        warn_of_confidences(source, parsed)
    if parsed.unused_weights:
        cause = f"not used as the weight: {', '.join(parsed.unused_weights[:4])}"
        source.warn(None, f"{cause}; --arc-weight chooses a column, or none")


def _finish_vertices(source: Source, parsed: ParsedFile, options: ReadOptions) -> None:
    if options.vertex_weight == NO_WEIGHT:
        parsed.vertex_weights = None
    if options.vertex_weights is not None or options.coordinates is not None:
        from qrst.formats.tables.vertex_tables import add_vertex_tables  # loads PyArrow

        add_vertex_tables(source, parsed, options)
    if parsed.vertex_weights is not None or options.vertex_weight == NO_WEIGHT:
        return
    if options.vertex_weight is not None:
        cause = f"no vertex has a weight {options.vertex_weight!r}; see --vertex-weights"
        raise source.error(None, cause)
    if options.default_vertex_weight is not None:
        parsed.vertex_weights = np.full(len(parsed.labels), float(options.default_vertex_weight))
        parsed.cost_description, parsed.facts = None, {}
