"""Graphs as whole JSON documents."""

import gzip
import json

import networkx as nx
import pytest

from tests.readers.reading import EDGES, carry_out, plan, read, refusal, undirected

GRAPH = nx.Graph(EDGES, name="kite")
GRAPH.add_node(6, size=float("nan"), note='"NaN" \\')
nx.set_edge_attributes(GRAPH, 1.5, "weight")
NODES = [{"id": v} for v in GRAPH]
LINKS = [{"source": v, "target": w} for v, w in EDGES]

DOCUMENTS = {
    "node-link": nx.node_link_data(GRAPH, edges="links"),
    "node-link, edges": nx.node_link_data(nx.MultiDiGraph(GRAPH), edges="edges"),
    "adjacency": nx.adjacency_data(GRAPH),
    "NetworkX for Cytoscape": nx.cytoscape_data(GRAPH),
    "D3, by position": {"nodes": [{"name": name} for name in "abcdef"], "links": LINKS},
    "D3, whole nodes": {
        "nodes": NODES,
        "links": [{"source": {"id": v, "x": 0.5}, "target": {"id": w}} for v, w in EDGES],
    },
    "Cytoscape, one list": {"version": "1", "elements": [{"data": x} for x in NODES + LINKS]},
    "Cytoscape, bare list": [{"group": "nodes", "data": node} for node in NODES]
    + [{"group": "edges", "data": link} for link in LINKS],
    "vis.js": {"nodes": NODES, "edges": [{"id": 9, "to": w, "from": v} for v, w in EDGES]},
    "nested": {"label": "x", "graph": {"nodes": NODES, "edges": LINKS}},
}
LISTS = {
    "objects": LINKS,
    "pairs": EDGES,
    "pairs under a header": [("source", "target"), *EDGES],
    "triples": [(v, w, 0.5) for v, w in EDGES],
    "pairs with attributes": list(GRAPH.edges(data=True)),
    "pairs under a key": {"edges": EDGES},
}


@pytest.mark.parametrize("name", DOCUMENTS | LISTS)
def test_one_graph_in_every_form(write, name):
    document = (DOCUMENTS | LISTS)[name]
    for content in (
        json.dumps(document).encode(),
        json.dumps(document, indent=1, sort_keys=True).encode("utf-8-sig"),
        gzip.compress(json.dumps(document).encode("utf-16")),
    ):
        result = read(write(content))
        assert result.edges == undirected(EDGES)
        assert result.vertices == (6 if name in DOCUMENTS else None)


def test_ids_of_every_kind(write):
    grid = nx.node_link_data(nx.grid_2d_graph(1, 2), edges="links")
    assert read(write(json.dumps(grid))).records == [("[0, 0]", "[0, 1]")]
    assert read(write(json.dumps([[2**64 - 1, 2.0]]))).records == [(2**64 - 1, 2)]


def test_a_long_document_on_one_line(write):
    edges = [(f'ééé NaN \\"{v}', f"Infinity{v + 1}") for v in range(30_000)]
    links = [{"source": v, "target": w, "x": float("-inf")} for v, w in edges]
    for padding in ("", " ", "  "):
        text = padding + json.dumps({"links": links}, ensure_ascii=False)
        assert read(write(text)).records == edges


def test_a_graph_without_edges_keeps_its_vertices(write):
    chosen = plan(write(json.dumps({"nodes": NODES, "links": []})))
    assert (carry_out(chosen).records, chosen.vertices) == ([], 6)


def test_a_bad_edge_is_named_by_its_number(write):
    path = write(json.dumps([*LINKS, {"source": 1}, None]))
    assert "edge 7, column target: an id is missing" in refusal(path)
    assert read(path, skip_bad_lines=True).skipped == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"links": [\n[1, 2],\n[2 3]\n]}', "line 3: is not valid JSON"),
        ("[[1, 2],\n[2, 3],\n[3", "line 3: is not valid JSON"),
        ('{"nodes": [], "links": [[1, 2]]}\n{"nodes": [], "links": []}', "line 2: is not valid"),
        ('{\n"a": ["b", "c"]}', 'without a list of "links"'),
        ('{"links": [[1, 2]], "edges": [[2, 3]]}', "has both"),
        ('{"nodes": [{"id": 1}], "adjacency": [[], [{"id": 1}]]}', "one list for each"),
        ("[[0, 1, 1], [1, 0, 1], [1, 1, 0]]", "rows of a matrix"),
        ("[[1, 2, 3], [0], [0, 3], [0, 2]]", "adjacency lists"),
        ("[[0, 1, 2, 3, 4], [1, 2, 3, 4, 0]]", "one pair of ids for each edge"),
        ('{"type": "node", "id": "1", "labels": ["Tree"]}\n' * 2, "Neo4j"),
        ("[(1, 2), (2, 3)]", "Python literal"),
    ],
)
def test_json_that_is_refused(write, content, message):
    assert message in refusal(write(content))
