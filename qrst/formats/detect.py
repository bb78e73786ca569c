"""The table of formats, which are told apart by content."""

import importlib
import re
from typing import NamedTuple

from qrst.formats import containers
from qrst.formats.parsed_file import ParsedFile, ReadOptions
from qrst.formats.sif import is_sif
from qrst.formats.source import Source
from qrst.model.errors import UnsupportedError

_SNIFFED_BYTES = 2**16
_TABLE = ("columns", "direction", "matrix")
_LAYER = ("columns", "direction", "layer")
_DOCUMENT = ("vertex_label",)

SPECIFIC_OPTIONS = tuple(dict.fromkeys(_TABLE + _LAYER + _DOCUMENT))


class Format(NamedTuple):
    name: str
    reader: str  # "module:function" in qrst.formats, imported when it is needed
    options: tuple[str, ...] = ()  # those of `SPECIFIC_OPTIONS` that it accepts
    names_weights: bool = True  # whether a weight can be chosen by name
    has_text_labels: bool = True

    def read(self, source: Source, options: ReadOptions) -> ParsedFile:
        module, function = self.reader.split(":")
        parsed: ParsedFile = getattr(importlib.import_module(f"qrst.formats.{module}"), function)(
            source, options
        )
        return parsed


_BY_CONTAINER = {
    file_format.name: file_format
    for file_format in (
        Format(containers.PARQUET, "tables.edge_list:read_parquet", _TABLE),
        Format(containers.WORKBOOK, "tables.edge_list:read_workbook", (*_TABLE, "layer")),
        Format(containers.GEOPACKAGE, "geo.gdal:read_layer", _LAYER),
        Format(containers.SHAPEFILE, "geo.gdal:read_layer", _LAYER),
        Format(containers.ZIPPED_SHAPEFILE, "geo.gdal:read_layer", _LAYER),
    )
}
_BY_SIGNATURE = {  # a regular expression to search for in the file's start
    rb"(?is)\A\s*<(.*<)?(\w+:)?graphml\b": Format(
        "GraphML", "documents.graphml:read_graphml", _DOCUMENT
    ),
    rb"(?is)\A\s*<(.*<)?(\w+:)?gexf\b": Format("GEXF", "documents.gexf:read_gexf", _DOCUMENT),
    rb'(?is)\A\s*[\[{].*"type"\s*:\s*"(Feature|FeatureCollection)"': Format(
        "GeoJSON", "geo.geojson:read_geojson", ("columns", "direction")
    ),
    rb'\A\s*(\{\s*["}]|\[\s*[\[{])': Format("JSON", "documents.node_link:read_json", _DOCUMENT),
    rb"(?im)\A\s*33D3294\w |^[ \t]*SECTION[ \t]+(Comments?|Graph|Terminals)[ \t]*(#.*)?$": Format(
        "STP", "stp_reader:read_stp", names_weights=False, has_text_labels=False
    ),
    rb"(?im)^[ \t]*<(NUMBER OF \w+|END OF METADATA)>": Format(
        "TNTP", "tntp:read_tntp", has_text_labels=False
    ),
    rb"(?im)^[ \t]*p[ \t]+(sp|edges?|col|max|min|asn|tw|td|ds|cnf)([ \t]+\d+){2}[ \t]*$": Format(
        "DIMACS", "dimacs:read_dimacs", names_weights=False, has_text_labels=False
    ),
    rb"(?i)\A\s*%+MatrixMarket": Format(
        "Matrix Market", "matrices:read_matrix_market", ("matrix",), has_text_labels=False
    ),
    rb"(?im)^[ \t]*\*vertices[ \t]+\d": Format("Pajek", "documents.pajek:read_pajek", _DOCUMENT),
    rb"(?im)^[ \t]{0,9}graph\s{0,99}\[": Format("GML", "documents.gml:read_gml", _DOCUMENT),
}
_SIF = Format("SIF", "sif:read_sif", ("direction",), names_weights=False)
_EDGE_LIST = Format("an edge list", "tables.edge_list:read_text", _TABLE)
_FOREIGN = {
    rb"(?i)\A\s*<(!doctype html|html)": "a web page",
    rb"(?s)\A\s*<(.*<)?osm\b": "OpenStreetMap's XML, of which OSMnx makes a graph",
    rb"(?s)\A\s*<(.*<)?(kml|gpx)\b": "KML or GPX",
    rb"(?s)\A\s*<.*XGMML": "Cytoscape's XGMML",
    rb"(?s)\A\s*<(.*<)?(sbml|rdf:RDF|pathway)\b": "SBML, BioPAX or KGML",
    rb"\A\s*<(\?xml|!DOCTYPE)": "XML, but neither GraphML nor GEXF, or it is truncated",
    rb"(?m)^\s{0,9}(strict )?(di)?graph\b.{0,200}\s?\{": "in Graphviz's format",
    rb"(?m)^function mpc\b|^mpc\.(bus|branch) ?=": "a MATPOWER case, whose branches CSV can hold",
    rb"(?im)^\[(JUNCTIONS|PIPES|CONDUITS)\]": "an EPANET or SWMM model",
    rb"(?i)\A\s*nodedef>": "in GUESS's GDF format",
    rb"(?i)\A\s*dl[\s,]+n\s*=": "in UCINET's DL format",
    rb"\A\s*(\(tlp |LEDA\.GRAPH|>>(di)?graph6<<|>>sparse6<<)": "a Tulip, LEDA or graph6 file",
    rb"(?m)^(NODE_COORD_SECTION|EDGE_WEIGHT_TYPE)\b": "in TSPLIB's format",
    rb'\A\s*(//|/\*|#).*\n\s*\{\s*"': "JSON with comments",
    rb"(?s)\A#[^\n]*\n# GMT .*\n[^#\s]+\n": "an adjacency list of NetworkX",
    rb"\Aversion https://git-lfs": "a Git LFS pointer, not the file itself",
    rb"(?m)\A(c( .*)?\n)+a \d+ \d+ \d+\na ": "DIMACS without its line 'p sp VERTICES ARCS'",
}


def detect(source: Source, options: ReadOptions) -> Format:
    """Return the format of `source`; one that matches no signature is an edge list."""
    if source.container is not None:
        return _BY_CONTAINER[source.container]
    if not re.search(rb"\S", source.data):
        raise source.error(None, "the file is empty")
    start = source.data[:_SNIFFED_BYTES]
    foreign = next((what for mark, what in _FOREIGN.items() if re.search(mark, start)), None)
    for signature, candidate in _BY_SIGNATURE.items():
        # Graphviz, too, has lines that start with `graph [`.
        if re.search(signature, start) and not (foreign and candidate.name == "GML"):
            return candidate
    if foreign:
        cause = f"this is {foreign}; qrst does not read it, but reads CSV, GraphML and others"
        raise source.error(None, cause, UnsupportedError)
    is_table = options.columns is not None or options.delimiter is not None or options.header
    return _SIF if not is_table and is_sif(source) else _EDGE_LIST
