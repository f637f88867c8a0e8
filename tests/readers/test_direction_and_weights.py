"""Every format hands over the direction and the weights that its file holds."""

import json

import igraph
import networkx as nx
import numpy as np
import pytest
from scipy import io, sparse

from tests.readers.bv_writer import write_bv
from tests.readers.reading import EDGES, carry_out, lines, plan, read, refusal

BANNER = "%%MatrixMarket matrix coordinate"


def weighted(graph):
    """With weights of both types, for which NetworkX declares two keys."""
    chance = np.random.default_rng(1)
    for i, (v, w) in enumerate(graph.edges):
        graph[v][w]["weight"] = float(chance.normal() * 10.0 ** chance.integers(-7, 7)) if i else 3
    return graph


def as_json(convert):
    return lambda graph, path: path.write_text(json.dumps(convert(graph), sort_keys=True))


def as_matrix(kind):
    return lambda graph, path: sparse.save_npz(path, nx.to_scipy_sparse_array(graph, format=kind))


# Each writer, the number of its first vertex, whether it declares direction, and if it is a matrix.
WRITERS = {
    "g.graphml": (nx.write_graphml, 0, True, False),
    "g.gexf": (nx.write_gexf, 0, True, False),
    "g.gml": (nx.write_gml, 0, True, False),
    "g.net": (nx.write_pajek, 1, True, False),
    "links.json": (as_json(nx.node_link_data), 0, True, False),
    "g.cyjs": (as_json(nx.cytoscape_data), 0, True, False),
    "adjacency.json": (as_json(nx.adjacency_data), 0, True, True),
    "g.csv": (lambda graph, path: nx.to_pandas_adjacency(graph).to_csv(path), 0, False, True),
    **{f"{kind}.npz": (as_matrix(kind), 0, False, True) for kind in ("csr", "csc", "coo")},
}


@pytest.mark.parametrize("is_directed", [False, True])
@pytest.mark.parametrize("name", WRITERS)
def test_graphs_as_networkx_has_them(tmp_path, name, is_directed):
    graph = weighted(nx.gnp_random_graph(12, 0.3, seed=4, directed=is_directed))
    writer, first, declares, is_matrix = WRITERS[name]
    writer(graph, tmp_path / name)
    wanted = sorted(
        (v + first, w + first, x) for v, w, x in graph.to_directed().edges(data="weight")
    )
    chosen = plan(tmp_path / name, ids="integers", weight="weight")
    assert carry_out(chosen).arcs == wanted
    assert read(tmp_path / name, ids="integers").arcs == [(v, w, None) for v, w, _ in wanted]
    assert chosen.files[0].is_directed == (is_directed and declares)
    assert chosen.files[0].is_matrix == is_matrix
    assert "weight" in refusal(tmp_path / name, weight="cost")


@pytest.mark.parametrize("sign", [0, 1, -1], ids=["general", "symmetric", "skew"])
def test_matrix_market_as_scipy_writes_it(tmp_path, sign):
    lower = sparse.tril(sparse.random_array((9, 9), density=0.4, rng=2), -1)
    matrix = (lower + sign * lower.T).tocoo()
    matrix.eliminate_zeros()
    io.mmwrite(tmp_path / "g.mtx", matrix)
    chosen = plan(tmp_path / "g.mtx", weight="3", directed=True, split_bytes=50)
    wanted = sorted(zip(matrix.row + 1, matrix.col + 1, matrix.data, strict=True))
    assert carry_out(chosen).arcs == wanted
    assert chosen.files[0].is_matrix == (sign == 0)
    assert len(read(tmp_path / "g.mtx", weight="weight").records) == lower.nnz


@pytest.mark.parametrize("method", ["write_graphml", "write_gml", "write_pajek"])
def test_igraphs_files(tmp_path, method):
    graph = igraph.Graph([(1, 0), (1, 2)], directed=True, edge_attrs={"weight": [2.5, -1]})
    getattr(graph, method)(str(tmp_path / "g"))
    result = read(tmp_path / "g", weight="weight")
    assert result.weights == [2.5, -1] and not any(result.are_undirected)


# Each has an arc from 1 to 2 of weight 2.5, and both arcs between 2 and 3 with weight 1.
WEIGHTED = {
    "Pajek": "*Vertices 3\n*Arcs\n1 2 2,5 c Red\n*Edges\n3 2 c Blue\n",
    "Pajek, lists": "*Vertices 3\n*Arcs\n1 2 2.5\n*Edgeslist\n2 3\n",
    "Pajek, no weight": "*Vertices 3\n*Arcs\n1 2 2.5\n2 3\n*Arcslist\n3 2\n",
    "Pajek, matrix": "*Vertices 3\n*Matrix\n0 2.5 0\n0 0 1\n0 1 0\n",
    "DIMACS": "p mixed 3 2\nc a remark\na 1 2 2.5\n e 3 2 1\n",
    "mtx": f"{BANNER} real general\n3 3 3\n1 2  2.5\n 2 3 1.0e0\n3 2 1 \n",
    "matrix": ";1;2;3;4\n1;0;2,5;0;\n2;;0;1;\n3;0;1;0;\n4;;;;\n",
    "GraphML": """<graphml><key id="n" for="node" attr.name="weight"><default>9</default></key>
        <key id="e" for="edge" attr.name="weight"><default> 1 </default></key>
        <graph edgedefault="undirected"><node id="1"><data key="n">8</data></node>
        <edge source="3" target="2"/>
        <edge source="1" target="2" directed="true"><data key="e">2.5</data></edge>
        </graph></graphml>""",
    "GEXF": """<gexf><graph defaultedgetype="directed"><edges>
        <edge source="1" target="2" weight="2.5"/><edge source="3" target="2" type="mutual"/>
        </edges></graph></gexf>""",
    "GML": "graph [ edge [ source 1 target 2 Weight 25.E-1 ]\n"
    + lines([(2, 3), (3, 2)], "edge [ source {} target {} weight 1 ]\n")
    + "directed 1 ]",
    "JSON": '[[1, 2, {"weight": "2,5"}], [2, 3, {"weight": true}], [3, 2, {"weight": 1}]]',
    "JSON Lines": lines(
        [(1, 2, 2.5), (2, 3, 1), (3, 2, 1)], '{{"weight": {2}, "from": {0}, "to": {1}}}\n'
    ),
}


@pytest.mark.parametrize("name", WEIGHTED)
def test_arcs_beside_edges(write, name):
    options = {"weight": "weight", "directed": True, "ids": "integers"}
    assert read(write(WEIGHTED[name]), **options).arcs == [(1, 2, 2.5), (2, 3, 1), (3, 2, 1)]


@pytest.mark.parametrize("name", [name for name in WEIGHTED if name != "GML"])
def test_a_weight_that_is_no_number(write, name):
    path = write(WEIGHTED[name].replace("2.5", "1e999").replace("2,5", "1e999"))
    assert "is infinite" in refusal(path, weight="weight")
    result = read(path, weight="weight", skip_bad_lines=True)
    assert (set(result.weights), result.skipped) == ({1}, 1)


def test_an_attribute_of_gexf_by_its_title(write):
    path = write("""<gexf><graph><attributes class="edge">
        <attribute id="0" title="calls"><default>4</default></attribute></attributes><edges>
        <edge source="a" target="b" weight="9"><attvalues><attvalue for="0" value="2"/></attvalues>
        </edge><edge source="b" target="c"/></edges></graph></gexf>""")
    result = read(path, weight="calls")
    assert result.weights == [2, 4] and all(result.are_undirected)
    assert "one of 'weight', 'calls'" in refusal(path, weight="cost")


def test_metis_with_weights_on_a_line_of_any_length(write):
    leaves = range(2, 70_000)
    hub = " ".join(f"{leaf} {leaf}.5" for leaf in leaves)
    text = f"69999 {len(leaves)} 011\n7 {hub}\n" + "\n".join(f"7 1 {leaf}.5" for leaf in leaves)
    chosen = plan(write(text), weight="weight")
    result = carry_out(chosen)
    assert chosen.files[0].is_matrix and not any(result.are_undirected)
    assert result.weights == [max(record) + 0.5 for record in result.records]
    path = write("3 2 1\n2 5 3 x\n1 5\n1 6\n")
    assert "line 2: the weight 'x'" in refusal(path, format="metis", weight="weight")
    assert read(path, format="metis", weight="weight", skip_bad_lines=True).weights == [5, 5, 6]


def test_an_attribute_that_some_edges_lack(write):
    gml = "graph [\nedge [ source 1 target 2 ]\nedge [ source 2 target 3 value 4 ]\n]"
    rows = '{"source": 1, "target": 2}\n' * 600 + '{"source": 2, "target": 3, "value": 4}'
    for content in (gml, rows):
        assert "the weight is missing" in refusal(write(content), weight="value")
        assert read(write(content), weight="value", skip_bad_lines=True).weights == [4]


def test_json_weights_by_position_and_from_a_partition(write):
    assert read(write("[1, 2, 0.5]\n[2, 3, 7]\n"), weight="3").weights == [0.5, 7]
    assert read(write('{"source": 1, "target": 2}', "x=2.5/g"), weight="x").weights == [2.5]


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("g", f"{BANNER} pattern general\n2 2 1\n1 2\n"),
        ("g", f"{BANNER} complex hermitian\n2 2 1\n2 1 1 1\n"),
        ("g", "p edge 2 1\ne 1 2\n"),
        ("g.graph", "3 2\n2 3\n1\n1\n"),
        ("g.sif", "a pp b\n"),
        ("g.adjlist", "a b c\n"),
        ("g", "<a> <p> <b> .\n"),
        ("g", "graph [ edge [ source 1 target 2 ] ]"),
        ("g", '<graphml><graph><edge source="a" target="b"/></graph></graphml>'),
        ("g", "[[1, 2]]"),
    ],
)
def test_a_file_without_weights_refuses_the_option(write, name, content):
    assert "eave out --weight" in refusal(write(content, name), weight="weight")


def test_bv_has_arcs_and_no_weights(tmp_path):
    write_bv(tmp_path / "web", 6, EDGES)
    assert plan(tmp_path / "web.graph").files[0].is_directed
    assert "has no weights" in refusal(tmp_path / "web.graph", weight="weight")
