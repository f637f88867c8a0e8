"""The chance level, and the mean local coefficient of each bin."""

import random
import warnings

import igraph
import networkx as nx
import numpy as np
import pytest

from benchmarks.graphs import ABSENT, EXPECTED, PUBLIC
from tests.graphs import complete, skewed, star


@pytest.mark.skipif(not EXPECTED, reason=ABSENT)
@pytest.mark.parametrize(
    ("name", "after_rewiring"),
    [
        ("facebook_combined.txt.gz", 169_336),
        ("wiki-Vote.txt", 390_370),
        ("ca-AstroPh.txt.gz", 43_097),
        ("lastfm_asia_edges.csv", 2160),
        ("soc-sign-bitcoinotc.csv.gz", 26_230),
        ("as20000102_adj.tsv", 8602),
    ],
)
def test_public_graphs_beside_the_triangles_that_rewiring_leaves(analyze, name, after_rewiring):
    assert 0.9 < analyze(PUBLIC / name).chance.triangles / after_rewiring < 1.2


def test_each_bin_beside_a_rewired_graph(analyze):
    graph = igraph.Graph(skewed(1500, 30_000).tolist()).simplify()
    result = analyze(graph)
    random.seed(0)
    graph.rewire(20 * graph.ecount())
    for b, rewired in zip(result.bins, analyze(graph, exact=True).bins, strict=True):
        if b.wedges > 5000:
            assert b.chance_clustering == pytest.approx(rewired.clustering.value, rel=0.12)
    closed = sum(b.chance_clustering * b.wedges for b in result.bins if b.wedges)
    assert closed == pytest.approx(3 * result.chance.triangles, rel=1e-5)
    assert closed == pytest.approx(result.chance.global_clustering * result.wedges, rel=1e-5)


@pytest.mark.parametrize("exact", [True, False])
@pytest.mark.parametrize(
    ("graph", "clustering"),
    [
        (star(1000), 0),
        (complete(30), 1),
        (nx.random_regular_graph(10, 101, seed=0), 0.1),
        (nx.Graph([(1, 2), (3, 4)]), None),
        (nx.empty_graph(3), None),
    ],
    ids=["star", "clique", "regular", "matching", "empty"],
)
def test_graphs_at_the_edge_of_the_model(analyze, graph, clustering, exact):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        chance = analyze(graph, exact=exact).chance
    assert (chance and chance.global_clustering) == clustering


def means_by_bin(graph, bins):
    local = nx.clustering(graph)
    return [
        np.mean([local[v] for v, d in graph.degree if b.min_degree <= d <= b.max_degree])
        for b in bins
    ]


@pytest.fixture(scope="module")
def graph():
    return nx.Graph((v, w) for v, w in skewed(700, 5000).tolist() if v != w)


@pytest.mark.parametrize("options", [{"exact": True}, {}, {"exact": True, "single_bin": True}])
def test_a_bin_has_the_mean_of_its_vertices_coefficients(analyze, graph, options):
    leaves, *bins = analyze(graph, **options).bins
    assert (leaves.average_clustering, leaves.chance_clustering) == (None, None)
    assert [b.average_clustering.value for b in bins] == pytest.approx(means_by_bin(graph, bins))


@pytest.mark.parametrize("options", [{"upward_samples": 1000}, {"skip_4ab": True}])
def test_the_intervals_of_those_means_hold(analyze, graph, options):
    runs = [analyze(graph, samples=300, seed=seed, **options).bins[1:] for seed in range(12)]
    truths = means_by_bin(graph, runs[0])
    estimates = [
        (b.average_clustering, t) for bins in runs for b, t in zip(bins, truths, strict=True)
    ]
    held = [e.low <= truth <= e.high for e, truth in estimates if e.low < e.high]
    assert len(held) > 60 and np.mean(held) > 0.9
