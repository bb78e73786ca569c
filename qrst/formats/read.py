"""`read`: from any file that qrst knows to an instance."""

import dataclasses
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from qrst.formats.detect import Format, detect
from qrst.formats.labels import VertexFinder
from qrst.formats.parsed_file import NO_WEIGHT, ParsedFile, ReadOptions
from qrst.formats.source import FilePath, Source, load
from qrst.formats.vertex_lists import Pairs, VertexLists, Vertices
from qrst.model.errors import InputError, UnsupportedError, suggestion
from qrst.model.graph import Graph
from qrst.model.instance import Instance
from qrst.model.problem import Problem

READ_OPTIONS = tuple(option.name for option in dataclasses.fields(ReadOptions))

# A `Problem` line made of these words alone describes a case of `pedestal`.
_PEDESTAL_WORDS = re.compile(
    r"(?:(?:classic(?:al)?|(?:un)?directed|rooted|minim(?:um|al)|node|vertex|edge|weighted|steiner"
    r"|trees?|arborescence|problems?|in|on|a|the|(?:di)?graphs?|strongly|connected|subgraph"
    r"|spg|stp|sap|dst|scss|nwspg|nwstp?)(?:[\W_]+|$))*"
)


class InstanceFile(NamedTuple):
    instance: Instance
    numbered: bool  # whether PACE output names vertices by number (STP input) rather than by label


def read(
    path: FilePath,
    roots: Vertices | None = None,
    terminals: Vertices | None = None,
    problem: str | None = None,
    arc_weight: str | int | None = None,
    *,
    pairs: Pairs | None = None,
    **options: Any,
) -> Instance:
    """Read an instance from STP, PACE, DIMACS, TNTP, GraphML or an edge list.

    `roots`, `terminals` and `pairs` replace the file's own. Each is a list of labels, a text as on
    the command line ("A,B"; for pairs "A:B,C:D"), or the `Path` of a file that lists them.
    docs/reference/formats.md describes the `options`.
    Raises `InputError`, which names file, line and cause.
    """
    options["arc_weight"] = arc_weight
    return read_file(
        path, roots=roots, terminals=terminals, problem=problem, pairs=pairs, options=options
    ).instance


def read_graph(path: FilePath, **options: Any) -> Graph:
    """Read only the graph of any file that `read` takes, with the same options."""
    source, parsed = _parse(path, _checked(options))
    source.log_warnings()
    return parsed.graph()


def read_file(
    path: FilePath,
    *,
    roots: Vertices | None,
    terminals: Vertices | None,
    problem: str | None,
    pairs: Pairs | None,
    options: dict[str, Any],
) -> InstanceFile:
    """Like `read`, but also report how the file names its vertices."""
    checked = _checked(options)
    asked = None if problem is None else Problem.parse(problem)
    source, parsed = _parse(path, checked)
    graph = parsed.graph()
    lists = VertexLists(VertexFinder(graph), source, checked.encoding)
    given = (
        None if roots is None else lists.vertices(roots, "root"),
        None if terminals is None else lists.vertices(terminals, "terminal"),
        None if pairs is None else lists.pairs(pairs),
    )
    kind = asked or _choose_problem(source, parsed, *given)
    as_stated = given == (None, None, None) and asked in (None, parsed.problem)
    roots, terminals, pairs = _demands(source, parsed, kind, *given)
    facts = parsed.facts if as_stated else None  # a known optimum holds for no other question
    groups = [[parsed.labels[member] for member in group] for group in parsed.groups]
    prizes = {parsed.labels[vertex]: prize for vertex, prize in parsed.prizes.items()}
    try:
        instance = Instance.from_graph(
            graph,
            roots,
            terminals,
            problem=kind,
            pairs=pairs,
            groups=groups,
            prizes=prizes,
            name=file_stem(path),
            facts=facts,
        )
    except InputError as error:
        raise source.error(None, str(error)) from None
    source.log_warnings()
    return InstanceFile(instance, parsed.is_stp)


def file_stem(path: FilePath) -> str:
    """Return a file's name without its suffix and that of its compression."""
    return Path(re.sub(r"(?i)(?<=.)\.(gz|bz2|xz)$", "", Path(path).name)).stem


def _checked(options: dict[str, Any]) -> ReadOptions:
    for name in options.keys() - READ_OPTIONS:
        raise InputError(f"unknown option {name!r} for reading{suggestion(name, READ_OPTIONS)}")
    return ReadOptions(**options)


def _parse(path: FilePath, options: ReadOptions) -> tuple[Source, ParsedFile]:
    """Parse the file, and apply the options that are common to all formats."""
    source = load(path, options.encoding)
    file_format = detect(source)
    _check_options(source, file_format, options)
    parsed = file_format.read(source, options)
    source.data = b""
    if not parsed.labels:
        raise source.error(None, "the graph has no vertices")
    source.check_size(None, len(parsed.labels), len(parsed.tails))
    if options.undirected:
        parsed.two_way = np.ones(len(parsed.tails), np.bool_)
    if options.vertex_weight == NO_WEIGHT:
        parsed.vertex_weights = None
    if options.vertex_weights is not None or options.coordinates is not None:
        from qrst.formats.vertex_tables import add_vertex_tables  # loads PyArrow

        add_vertex_tables(source, parsed, options)
    if options.vertex_weight not in (None, NO_WEIGHT) and parsed.vertex_weights is None:
        cause = f"no vertex has a weight {options.vertex_weight!r}; see --vertex-weights"
        raise source.error(None, cause)
    reweighted = NO_WEIGHT in (options.arc_weight, options.vertex_weight) or options.vertex_weights
    if reweighted or options.undirected:
        parsed.cost_description, parsed.facts = None, {}
    return source, parsed


def _check_options(source: Source, file_format: Format, options: ReadOptions) -> None:
    for name in ("columns", "vertex_label"):
        if getattr(options, name) is not None and name not in file_format.options:
            flag = name.replace("_", "-")
            raise source.error(None, f"this is {file_format.name}, so --{flag} does not apply")
    weight_names = [options.arc_weight, None if options.vertex_weights else options.vertex_weight]
    for weight in weight_names:
        if not file_format.names_weights and weight not in (None, NO_WEIGHT, "weight"):
            cause = f"{file_format.name} weights have no names, so there is no {weight!r}"
            raise source.error(None, cause)


def _choose_problem(
    source: Source, parsed: ParsedFile, roots: Any, terminals: Any, pairs: Any
) -> Problem:
    """Return the problem that the file states, or `network` if only pairs are given."""
    stated = (parsed.problem or "").lower()
    names = [problem.value for problem in Problem]
    if stated not in names and not _PEDESTAL_WORDS.fullmatch(stated[:200]):
        cause = f"the file states the problem {parsed.problem!r}, which qrst does not solve"
        raise source.error(parsed.problem_line, cause + suggestion(stated, names), UnsupportedError)
    only_pairs = pairs is not None and roots is None and terminals is None
    if (only_pairs and stated != Problem.ALMOST_TRUNK) or (parsed.pairs and stated not in names):
        return Problem.NETWORK
    return Problem(stated) if stated in names else Problem.PEDESTAL


def _demands(
    source: Source, parsed: ParsedFile, problem: Problem, roots: Any, terminals: Any, pairs: Any
) -> tuple[Any, Any, Any]:
    """Return roots, terminals and pairs: the user's where given, and otherwise the file's."""
    labels = parsed.labels
    if pairs is None and (
        problem in (Problem.NETWORK, Problem.FOREST, Problem.ALMOST_TRUNK, parsed.problem)
    ):
        pairs = [(labels[start], labels[end]) for start, end in parsed.pairs]
    if problem is Problem.NETWORK:
        if not pairs:
            raise source.error(None, "the network problem needs pairs, as in --pairs A:B,C:D")
        return roots, terminals, pairs
    if problem is Problem.FOREST:
        return roots, terminals, pairs
    if terminals is None:
        terminals = [labels[terminal] for terminal in parsed.terminals]
    if roots is None:
        roots = [labels[root] for root in parsed.roots]
        if problem is Problem.TREE:
            return roots, terminals, pairs
        if not roots and parsed.is_stp and isinstance(terminals, list):
            roots, terminals = terminals[:1], terminals[1:]
        if not roots:
            example = ",".join(map(str, labels[:2]))
            raise source.error(None, f"the file names no roots; give some, as in --roots {example}")
    return roots, terminals, pairs
