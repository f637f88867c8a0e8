"""Other tools at work: `python -m benchmarks.peers TOOL FILE`.

Each reads a tab-separated edge list that has loops and repeats, as its own manual suggests. It
prints the global clustering coefficient, unless its docstring names another figure.
"""

import sys
import tempfile
from typing import Any

_SAMPLES = 160_000  # about what k = 10,000 comes to over the bins of a scale-21 graph
_QUERY = """
    WITH edges AS MATERIALIZED (
        SELECT DISTINCT least(v, w) AS v, greatest(v, w) AS w
        FROM read_csv($1, delim = '\t', columns = {'v': 'INTEGER', 'w': 'INTEGER'}) WHERE v <> w
    ), degrees AS MATERIALIZED (
        SELECT v, count(*) AS d FROM (SELECT v FROM edges UNION ALL SELECT w FROM edges) GROUP BY v
    ), upward AS MATERIALIZED (
        SELECT if(a.d <= b.d, e.v, e.w) AS v, if(a.d <= b.d, e.w, e.v) AS w
        FROM edges e JOIN degrees a ON a.v = e.v JOIN degrees b ON b.v = e.w
    )
    SELECT 3 * count(*) / (SELECT sum(d * (d - 1) // 2) FROM degrees)
    FROM upward x JOIN upward y ON x.w = y.v JOIN upward z ON z.v = x.v AND z.w = y.w
"""


def networkit_graph(file: str) -> tuple[Any, Any]:
    import networkit

    graph = networkit.graphio.EdgeListReader("\t", 0).read(file)  # drops repeats as it reads
    graph.removeSelfLoops()
    return networkit.globals.ClusteringCoefficient, graph


def networkit_sampled(file: str) -> float:
    coefficient, graph = networkit_graph(file)
    return float(coefficient.approxGlobal(graph, _SAMPLES))


def networkit_exact(file: str) -> float:
    coefficient, graph = networkit_graph(file)
    return float(coefficient.exactGlobal(graph))


def networkit_edge_counts(file: str) -> float:
    """The number of triangles, from those on each edge."""
    import networkit

    _, graph = networkit_graph(file)
    graph.indexEdges()
    return float(sum(networkit.sparsification.TriangleEdgeScore(graph).run().scores()) / 3)


def igraph_list(file: str) -> float:
    """The number of triangles, from a list of them all."""
    import igraph

    graph = igraph.Graph.Read_Edgelist(file, directed=False)
    return len(graph.simplify().list_triangles())


def igraph_exact(file: str) -> float:
    import igraph

    graph = igraph.Graph.Read_Edgelist(file, directed=False)
    return float(graph.simplify().transitivity_undirected())


def igraph_census(file: str) -> float:
    """The number of triads of the class 030C, from the whole census."""
    import igraph

    graph = igraph.Graph.Read_Edgelist(file, directed=True)
    return float(graph.simplify().triad_census()["030C"])


def graphblas_exact(file: str) -> float:
    """The masked product of Wolf and others (2017), with the vertices in the order of degree."""
    import graphblas as gb
    import numpy as np
    from pyarrow import csv

    options = csv.ReadOptions(column_names=["v", "w"]), csv.ParseOptions(delimiter="\t")
    v, w = (column.to_numpy() for column in csv.read_csv(file, *options))
    size = int(max(v.max(), w.max())) + 1
    arcs = gb.Matrix.from_coo(v, w, True, nrows=size, ncols=size).select("offdiag").new()
    graph = arcs.ewise_add(arcs.T, gb.monoid.lor).new()
    degrees = graph.reduce_rowwise(gb.agg.count).new().to_dense(fill_value=0)
    order = np.argsort(-degrees)
    lower = graph[order, order].new().select("tril").new()
    closed = lower.mxm(lower, gb.semiring.plus_pair[gb.dtypes.INT64]).new(mask=lower.S)
    return float(6 * closed.reduce_scalar().new().get(0) / (degrees @ (degrees - 1)))


def duckdb_exact(file: str) -> float:
    import duckdb

    with tempfile.TemporaryDirectory() as spill:
        connection = duckdb.connect(config={"temp_directory": spill})
        connection.execute("SET enable_progress_bar = false")
        return float(connection.execute(_QUERY, [file]).fetchall()[0][0])


if __name__ == "__main__":
    print(globals()[sys.argv[1]](sys.argv[2]))
