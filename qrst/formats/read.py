"""`read`: from any file that qrst knows, or a table in memory, to an instance."""

import dataclasses
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from qrst.formats.lists.question import Question, choose_problem, completed
from qrst.formats.lists.vertex_lists import Groups, Pairs, VertexLists, Vertices
from qrst.formats.parse import parse
from qrst.formats.parsed_file import ReadOptions
from qrst.formats.source import FilePath, Source
from qrst.model.errors import AbsentLabelsError, InputError, listing, log_warning, suggestion
from qrst.model.graph import Graph
from qrst.model.instance import Instance
from qrst.model.problem import Problem

READ_OPTIONS = tuple(option.name for option in dataclasses.fields(ReadOptions))
SKIP_ADVICE = "--skip-missing leaves such terminals out"

_LAYOUT_ADVICE = re.compile("--(matrix|columns|encoding) ")


class InstanceFile(NamedTuple):
    instance: Instance
    numbered: bool  # whether PACE output names vertices by number (STP input) rather than by label


def read(
    path: FilePath | Any,
    roots: Vertices | None = None,
    terminals: Vertices | None = None,
    problem: str | None = None,
    arc_weight: str | int | None = None,
    *,
    pairs: Pairs | None = None,
    groups: Groups | None = None,
    prizes: Mapping[Any, float] | FilePath | None = None,
    skip_missing: bool = False,
    **options: Any,
) -> Instance:
    """Read an instance from a file, a data frame with an arc in each row, or an adjacency matrix.

    `roots`, `terminals`, `pairs` and `groups` replace the file's own. Each is a list, a text as on
    the command line ("A,B"; for pairs "A:B,C:D"), or the `Path` of a file that lists them. A vertex
    is a label or a place (x, y). docs/reference/formats.md describes the formats and the `options`.
    Raises `InputError`, which names file, line and cause.
    """
    question = Question(roots, terminals, pairs, groups, prizes)
    options["arc_weight"] = arc_weight
    return read_file(path, question, problem, options, skip_missing=skip_missing).instance


def read_graph(path: FilePath | Any, **options: Any) -> Graph:
    """Read only the graph of anything that `read` takes, with the same options."""
    source, parsed = parse(path, _checked(options))
    for warning in source.warnings:
        log_warning(warning)
    return parsed.graph()


def read_file(
    path: FilePath | Any,
    question: Question,
    problem: str | None,
    options: dict[str, Any],
    *,
    skip_missing: bool,
) -> InstanceFile:
    """Like `read`, but also report how the file names its vertices."""
    checked = _checked(options)
    asked = None if problem is None else Problem.parse(problem)
    source, parsed = parse(path, checked, question.words)
    graph = parsed.graph()
    lists = VertexLists(graph, source, checked)
    given = question.in_labels(lists)
    if lists.unused_prizes and given.prizes is None:
        source.warnings.append(lists.unused_prizes)
    if lists.listed_roots and question.roots is not None and lists.listed_roots != given.roots:
        source.warn(None, "the roots in the table of terminals were left out for those given")
    kind = asked or choose_problem(source, parsed, graph, given)
    demands = completed(source, parsed, kind, given)
    # A known optimum holds for no other question.
    facts = parsed.facts if given.is_empty and asked in (None, parsed.problem) else {}
    facts = {"snapped": lists.snapper.snapped} if lists.snapper.snapped else facts
    try:
        instance = Instance.from_graph(
            graph,
            demands.roots,
            demands.terminals,
            kind,
            demands.pairs,
            groups=demands.groups,
            prizes=demands.prizes,
            skip_missing=skip_missing,
            name=file_stem(source.name),
            facts=facts,
            notes=dict.fromkeys(source.notes),
            warnings=dict.fromkeys(source.warnings),
        )
    except InputError as error:
        raise _placed(error, source, lists) from None
    for warning in instance.warnings:  # only now, so that an error stays a single line
        log_warning(warning)
    return InstanceFile(instance, parsed.is_stp)


def file_stem(path: FilePath) -> str:
    """Return a file's name without its suffix and that of its compression."""
    return Path(re.sub(r"(?i)(?<=.)\.(gz|bz2|xz)$", "", Path(path).name)).stem


def _placed(error: InputError, graph_file: Source, lists: VertexLists) -> InputError:
    """Return the model's error with its place, and with advice."""
    source, line = lists.first_absent or (graph_file, None)
    cause = str(error)
    if unnamed := [label for label in lists.respellings if repr(label) not in cause]:
        cause += f"; did you mean {listing(unnamed)}?"
    if isinstance(error, AbsentLabelsError):
        cause += f" ({SKIP_ADVICE})"
    if lists.first_absent:  # a wrong guess at the layout may be why
        cause += "".join(f"; {w}" for w in graph_file.warnings if _LAYOUT_ADVICE.search(w))
    return source.error(line, cause)


def _checked(options: dict[str, Any]) -> ReadOptions:
    for name in options.keys() - READ_OPTIONS:
        raise InputError(f"unknown option {name!r} for reading{suggestion(name, READ_OPTIONS)}")
    return ReadOptions(**options)
