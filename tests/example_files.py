"""The example files, and ways to compare what was read."""

from pathlib import Path

import pytest

import qrst
from qrst.formats.read import read_graph

DATA = Path(__file__).parents[1] / "data"


def arcs_of(graph):
    """The sorted (tail, head, weight) of a graph, by labels."""
    arcs = zip(graph.tails, graph.heads, graph.arc_weights.tolist(), strict=True)
    return sorted((graph.labels[tail], graph.labels[head], weight) for tail, head, weight in arcs)


def refusal(path, reader=read_graph, **options):
    """The one line with which `path` is refused, without the file's name at its start."""
    with pytest.raises(qrst.InputError) as caught:
        reader(path, **options)
    message = str(caught.value)
    assert message.startswith(str(path))
    assert "\n" not in message
    return message.removeprefix(str(path))


# An arc from Süd to b, and an edge between b and c, as programs other than NetworkX write them.
SAMPLES = {
    "GML": """Creator "igraph"
graph
[
  directed 1
  node [ id 1 label "Süd" graphics [ x 1.0 y 2.0 ] ]
  node [ id 2 label "b" ]
  node [ id 3 label "c" ]
  edge [ source 1 target 2 weight 1e-05 ]
  edge [ source 2 target 3 weight 1 directed 0 ]
]
""",
    "GEXF": """<gexf xmlns="http://gexf.net/1.3" version="1.3">
<graph defaultedgetype="directed">
<nodes><node id="1" label="Süd"/><node id="2" label="b"/><node id="3" label="c"/></nodes>
<edges>
<edge id="0" source="1" target="2" weight="1e-05"/>
<edge id="0" source="2" target="3" type="undirected"/>
</edges></graph></gexf>
""",
    "Pajek": '*Vertices 3\n1 "Süd" 0.1 0.2 0.5\n2 "b"\n3 c\n*Arcs\n1 2 1e-05 c Red\n*Edges\n2 3\n',
    "JSON": """{"directed": true, "nodes": [{"id": "Süd"}, {"id": "b"}, {"id": "c"}], "links": [
{"source": "Süd", "target": "b", "weight": 1e-05}, {"source": "b", "target": "c", "weight": 1}]}
""",
    "SIF": "Süd pd b\nb pp c\n",
    "Matrix Market": "%%MatrixMarket matrix coordinate real symmetric\n% Süd\n3 3 2\n2 1 1e-05\n"
    "3 2 1\n",
    "GeoJSON": """{"type": "FeatureCollection", "features": [
{"type": "Feature", "properties": {"from": "Süd", "to": "b", "weight": 1e-05, "oneway": "yes"},
 "geometry": {"type": "LineString", "coordinates": [[7.0, 50.0], [7.1, 50.0]]}},
{"type": "Feature", "properties": {"from": "b", "to": "c", "weight": 1, "oneway": "no"},
 "geometry": {"type": "LineString", "coordinates": [[7.1, 50.0], [7.1, 50.1]]}}]}
""",
}
