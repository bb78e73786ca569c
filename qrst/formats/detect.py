"""The table of formats, which are told apart by content."""

import importlib
import re
from typing import NamedTuple

from qrst.formats.parsed_file import ParsedFile, ReadOptions
from qrst.formats.source import PARQUET_MARK, Source
from qrst.model.errors import UnsupportedError

_SNIFFED_BYTES = 2**16


class Format(NamedTuple):
    name: str
    signature: bytes  # a regular expression to search for in the file's start
    reader: str  # "module:function" in qrst.formats, imported when it is needed
    options: tuple[str, ...] = ()  # the format-specific read options that it accepts
    names_weights: bool = True  # whether a weight can be chosen by name

    def read(self, source: Source, options: ReadOptions) -> ParsedFile:
        module, function = self.reader.split(":")
        parsed: ParsedFile = getattr(importlib.import_module(f"qrst.formats.{module}"), function)(
            source, options
        )
        return parsed


_FORMATS = (
    Format("Parquet", PARQUET_MARK, "edge_list:read_parquet", ("columns",)),
    Format(
        "GraphML", rb"(?s)\A\s*<(.*<)?(\w+:)?graphml\b", "graphml:read_graphml", ("vertex_label",)
    ),
    Format(
        "STP",
        rb"(?im)\A\s*33D3294\w |^[ \t]*SECTION[ \t]+(Comments?|Graph|Terminals)[ \t]*(#.*)?$",
        "stp_reader:read_stp",
        names_weights=False,
    ),
    Format("TNTP", rb"(?im)^[ \t]*<(NUMBER OF \w+|END OF METADATA)>", "tntp:read_tntp"),
    Format(
        "DIMACS",
        rb"(?im)^[ \t]*p[ \t]+(sp|edges?|col|max|min|asn|tw|td|ds|cnf)([ \t]+\d+){2}[ \t]*$",
        "dimacs:read_dimacs",
        names_weights=False,
    ),
)
_EDGE_LIST = Format("an edge list", b"", "edge_list:read_text", ("columns",))
_FOREIGN = {
    rb"(?i)\A\s*<(!doctype html|html)": "a web page",
    rb"\A\s*<(\?xml|!DOCTYPE|gexf)": "XML, but not GraphML, or it is truncated",
    rb"""\A\s*(\{\s*["}]|\[\s*[\[{])""": "JSON",
    rb"\A%%MatrixMarket": "in Matrix Market format",
    rb"(?im)^\*(vertices|network)\b": "in Pajek's format",
    rb"(?m)^\s{0,9}graph\s{0,9}\[": "GML",
    rb"(?m)^(strict )?(di)?graph\b.{0,200}\{": "in Graphviz's format",
    rb"\Aversion https://git-lfs": "a Git LFS pointer, not the file itself",
    rb"(?m)\A(c( .*)?\n)+a \d+ \d+ \d+\na ": "DIMACS without its line 'p sp VERTICES ARCS'",
}


def detect(source: Source) -> Format:
    """Return the format of `source`; one that matches no signature is an edge list."""
    if not re.search(rb"\S", source.data):
        raise source.error(None, "the file is empty")
    start = source.data[:_SNIFFED_BYTES]
    for candidate in _FORMATS:
        if re.search(candidate.signature, start):
            return candidate
    for signature, what in _FOREIGN.items():
        if re.search(signature, start):
            known = ", ".join(candidate.name for candidate in _FORMATS)
            cause = f"this is {what}; qrst reads {known} and edge lists"
            raise source.error(None, cause, UnsupportedError)
    return _EDGE_LIST
