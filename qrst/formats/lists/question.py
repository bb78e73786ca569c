"""What the user asks of a file's graph, completed by what the file states."""

import contextlib
import os
import re
from dataclasses import dataclass, fields, replace
from typing import Any

from qrst.formats.lists.vertex_lists import VertexLists
from qrst.formats.pace import is_symmetric
from qrst.formats.parsed_file import ParsedFile
from qrst.formats.source import Source, load
from qrst.model.errors import InputError, UnsupportedError, suggestion
from qrst.model.graph import Graph
from qrst.model.problem import Problem

# A `Problem` line made of these words alone describes a case of `pedestal`.
_PEDESTAL_WORDS = re.compile(
    r"(?:(?:classic(?:al)?|(?:un)?directed|rooted|minim(?:um|al)|node|vertex|edge|weighted|steiner"
    r"|trees?|arborescence|problems?|in|on|a|the|(?:di)?graphs?|strongly|connected|subgraph"
    r"|spg|stp|sap|dst|scss|nwspg|nwstp?)(?:[\W_]+|$))*"
)


@dataclass(frozen=True)
class Question:
    """Each field is None where it was not given."""

    roots: Any = None
    terminals: Any = None
    pairs: Any = None
    groups: Any = None
    prizes: Any = None

    @property
    def is_empty(self) -> bool:
        return all(getattr(self, field.name) is None for field in fields(self))

    def words(self) -> list[str]:
        """Return the labels given, roughly: the graph that would settle them is not read yet."""
        texts = [text for field in fields(self) for text in _texts(getattr(self, field.name))]
        pieces = (piece for text in texts for piece in re.split(r'[\n\t,;:"]', text))
        return [word for piece in pieces for word in (piece.strip(), *piece.split())]

    def in_labels(self, lists: VertexLists) -> "Question":
        """Return the question with its texts and files turned into the graph's own labels."""
        question = Question(
            None if self.roots is None else lists.vertices(self.roots, "root"),
            None if self.terminals is None else lists.vertices(self.terminals, "terminal"),
            None if self.pairs is None else lists.pairs(self.pairs),
            None if self.groups is None else lists.groups(self.groups),
            None if self.prizes is None else lists.prizes(self.prizes),
        )
        return (
            replace(question, roots=lists.listed_roots or None) if self.roots is None else question
        )


def choose_problem(source: Source, parsed: ParsedFile, graph: Graph, given: Question) -> Problem:
    """Return the problem that the file states, or else the one that the question implies."""
    stated, names = (parsed.problem or "").lower(), [problem.value for problem in Problem]
    if stated not in names and not _PEDESTAL_WORDS.fullmatch(stated[:200]):
        cause = f"the file states the problem {parsed.problem!r}, which qrst does not solve"
        raise source.error(parsed.problem_line, cause + suggestion(stated, names), UnsupportedError)
    if given.groups is not None:
        return Problem.FOREST
    only_pairs = given.pairs is not None and given.roots is None and given.terminals is None
    if only_pairs and stated not in (Problem.ALMOST_TRUNK, Problem.FOREST):
        return Problem.NETWORK
    if stated in names:
        return Problem(stated)
    if parsed.pairs:
        return Problem.NETWORK
    # In STP the first terminal is the root, and a tree with prizes alone has no terminal.
    has_root = given.roots is not None or parsed.roots or (parsed.is_stp and given.prizes is None)
    if not has_root and not given.is_empty and (graph.undirected or is_symmetric(graph)):
        source.note("chosen", "tree, as there are no roots and every edge runs both ways")
        return Problem.TREE
    return Problem.PEDESTAL


def completed(source: Source, parsed: ParsedFile, problem: Problem, given: Question) -> Question:
    """Return the user's demands where given, and otherwise the file's."""
    labels = parsed.labels
    roots, terminals, pairs, groups, prizes = (getattr(given, f.name) for f in fields(given))
    takes_pairs = problem in (Problem.NETWORK, Problem.FOREST, Problem.ALMOST_TRUNK, parsed.problem)
    if pairs is None and groups is None and takes_pairs:
        pairs = [(labels[start], labels[end]) for start, end in parsed.pairs]
        groups = [[labels[member] for member in group] for group in parsed.groups]
    if prizes is None:
        prizes = {labels[vertex]: prize for vertex, prize in parsed.prizes.items()}
    if problem in (Problem.NETWORK, Problem.FOREST):
        if not pairs and not groups:
            raise source.error(None, f"the {problem} problem needs pairs, as in --pairs A:B,C:D")
        return Question(roots, terminals, pairs, groups, prizes)
    if terminals is None:
        terminals = [labels[terminal] for terminal in parsed.terminals]
    if roots is None:
        roots = [labels[root] for root in parsed.roots]
        has_first = parsed.is_stp and isinstance(terminals, list)
        if not roots and has_first and problem not in (Problem.TREE, Problem.ANY_ROOT):
            roots, terminals = terminals[:1], terminals[1:]
        if not roots and problem is not Problem.TREE:
            raise source.error(None, _no_roots(parsed, given))
    return Question(roots, terminals, pairs, groups, prizes)


def _no_roots(parsed: ParsedFile, given: Question) -> str:
    example = ",".join(map(str, parsed.labels[:2]))
    tree = "--problem tree joins terminals regardless of directions"
    if given.is_empty and parsed.two_way is not None and parsed.two_way.all():
        return f"the file names no terminals; give some, as in --terminals {example}"
    return f"the file names no roots; give some, as in --roots {example}; or {tree}"


def _texts(given: Any) -> list[str]:
    if isinstance(given, os.PathLike):
        with contextlib.suppress(InputError):  # said when the list is read in earnest
            if os.path.isfile(given):  # a pipe can be read only once
                return _file_texts(load(given))
    if isinstance(given, list | tuple | set | frozenset | dict):
        return [text for item in given for text in _texts(item)]
    return [str(given)] if isinstance(given, str | int) else []


def _file_texts(source: Source) -> list[str]:
    return [] if source.code_page or source.container else [source.text()]
