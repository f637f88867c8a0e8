"""The directed and weighted figures of some records, by NetworkX, igraph and plain loops."""

import math
from collections import Counter, defaultdict

import igraph
import networkx as nx
import numpy as np
import pytest

from pipeline.estimation.triads import CLASSES

MERGES = {"sum": math.fsum, "max": max, "min": min}


def graph_of(records, directed=False, merge="sum", min_weight=0):
    """From (v, w, weight), with the repeats merged and what is too light left out."""
    weights = defaultdict(list)
    for v, w, weight in records:
        if v != w:
            weights[(v, w) if directed else (min(v, w), max(v, w))].append(weight)
    graph = nx.DiGraph() if directed else nx.Graph()
    for (v, w), repeats in weights.items():
        if (merged := MERGES[merge](repeats)) and abs(merged) >= min_weight:
            graph.add_edge(v, w, size=abs(merged), is_negative=merged < 0)
    return graph


def pairs_of(graph):
    """The undirected graph. A pair has the sum of its arcs' sizes, and is negative if either is."""
    pairs = nx.Graph()
    for v, w, arc in graph.edges(data=True):
        other = pairs.get_edge_data(v, w, {"size": 0, "is_negative": False})
        is_negative = arc["is_negative"] or other["is_negative"]
        pairs.add_edge(v, w, size=arc["size"] + other["size"], is_negative=is_negative)
    return pairs


def check_directed(result, graph):
    figures, rows = result.directed, _vertices(result)
    peer = igraph.Graph.from_networkx(graph)
    census = peer.triad_census() if len(graph) else Counter()
    assert {name: e.value for name, e in figures.triads.items()} == {n: census[n] for n in CLASSES}
    assert figures.arcs == graph.number_of_edges()
    if not figures.arcs:
        return
    assert figures.reciprocity == pytest.approx(nx.reciprocity(graph))
    adjacency = nx.to_scipy_sparse_array(graph, weight=None)
    cycles = (adjacency @ adjacency).multiply(adjacency.T).sum(axis=1)
    assert figures.cycles.value == cycles.sum() // 3
    assert _column(rows, "cycles") == dict(zip(graph, cycles.tolist(), strict=True))
    assert _column(rows, "in_degree") == dict(graph.in_degree)
    assert _column(rows, "out_degree") == dict(graph.out_degree)
    _check_coefficient(
        rows, "directed_clustering", figures.average_clustering, nx.clustering(graph)
    )
    for b in figures.bins:
        within = range(b.min_degree, b.max_degree + 1)
        assert b.vertices_by_in_degree == sum(d in within for _, d in graph.in_degree)
        assert b.vertices_by_out_degree == sum(d in within for _, d in graph.out_degree)
    assert sum(b.vertices_by_in_degree for b in figures.bins) == len(graph)


def check_weighted(result, graph):
    figures, rows, pairs = result.weighted, _vertices(result), pairs_of(graph)
    assert (result.vertices, result.edges) == (len(pairs), pairs.number_of_edges())
    assert figures.total_weight == pytest.approx(graph.size("size"), rel=1e-12)
    if not result.edges:
        return
    assert _column(rows, "strength") == pytest.approx(dict(pairs.degree(weight="size")), rel=1e-12)
    _check_coefficient(rows, "onnela", figures.onnela, nx.clustering(graph, weight="size"))
    peer = igraph.Graph.from_networkx(pairs)
    barrat = peer.transitivity_local_undirected(weights="size", mode="zero")
    _check_coefficient(rows, "barrat", figures.barrat, dict(zip(pairs, barrat, strict=True)))
    if not any(peer.es["is_negative"]):
        assert (figures.signs, figures.balance) == (None, None)
        return
    negative = {frozenset(edge.tuple) for edge in peer.es.select(is_negative=True)}
    signs = Counter(
        sum(frozenset(side) in negative for side in ((u, v), (u, w), (v, w)))
        for u, v, w in peer.list_triangles()
    )
    assert [e.value for e in figures.signs] == [signs[n] for n in range(4)]
    if signs:
        assert figures.balance.value == pytest.approx((signs[0] + signs[2]) / signs.total())


def _vertices(result):
    return result.table("vertices").to_pylist()


def _column(rows, name):
    return {row["vertex"]: row[name] for row in rows}


def _check_coefficient(rows, name, average, expected):
    assert all((row[name] is None) == (row["degree"] == 1) for row in rows)
    found = {vertex: value or 0 for vertex, value in _column(rows, name).items()}
    assert found == pytest.approx(expected, rel=1e-9, abs=0)
    assert average.value == pytest.approx(np.mean(list(expected.values())), rel=1e-9, abs=0)
