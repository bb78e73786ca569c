"""Reads the graphs of the DIMACS challenges: `p sp` with arcs, `p edge` with edges."""

from qrst.formats.line_blocks import ArcLines, LineBlock, line_blocks
from qrst.formats.parsed_file import NO_WEIGHT, ParsedFile, ReadOptions
from qrst.formats.source import Source, excerpt
from qrst.model.errors import UnsupportedError

_GRAPH_KINDS = (b"sp", b"edge", b"edges", b"col")


def read_dimacs(source: Source, options: ReadOptions) -> ParsedFile:
    arcs = ArcLines(weighted=options.arc_weight != NO_WEIGHT)
    header: LineBlock | None = None
    vertex_count = arc_count = 0
    for block in line_blocks(source):
        if block.keyword == "p" and header is None:
            header = block
            vertex_count, arc_count = _counts(block)
        elif block.keyword in ("a", "e") and header is not None:
            arcs.add(block, vertex_count, two_way=block.keyword == "e")
        elif not block.keyword.startswith(("c", "#", "%")):
            wanted = "the line 'p sp VERTICES ARCS'" if header is None else "'a TAIL HEAD WEIGHT'"
            found = excerpt(block.text.splitlines()[0])
            raise block.error_at(0, f"expected {wanted}, not {found}{block.truncation_hint}")
    source.check_arc_count(header.line if header else None, arc_count, arcs.line_count)
    return arcs.parsed_file(vertex_count)


def _counts(header: LineBlock) -> tuple[int, int]:
    if header.text.count(b"\n") > 1:
        raise header.error_at(1, "a second 'p' line; qrst reads one graph from a file")
    ((_, ((kind,), (vertices,), (arcs,))),) = header.columns(3, 3)
    if kind.lower() not in _GRAPH_KINDS:
        cause = f"'p {excerpt(kind)[1:]} states another problem; qrst reads 'p sp' and 'p edge'"
        raise header.source.error(header.line, cause, UnsupportedError)
    counts = header.count_in(vertices), header.count_in(arcs)
    header.source.check_size(header.line, *counts)
    return counts
