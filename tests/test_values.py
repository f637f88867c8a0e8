"""Directed, weighted and signed graphs: their exact figures, and what leaves them unchanged."""

import dataclasses
import math
import random
from collections import Counter

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest
import scipy.sparse
from hypothesis import given, settings
from hypothesis import strategies as st

import wedgeflow
from benchmarks.graphs import ABSENT, EXPECTED, PUBLIC
from pipeline.estimation import triads
from pipeline.native import summing
from pipeline.phases.exact import finding
from tests import peers
from tests.graphs import complete, skewed, with_weights
from tests.test_exact import in_small_pieces

BOTH = {"directed": True, "weight": "x"}
MODES = {"directed": {"directed": True}, "weighted": {"weight": "x"}, "both": BOTH}
each_mode = pytest.mark.parametrize("mode", MODES.values(), ids=MODES)


def table_of(records):
    v, w, x = zip(*records, strict=True)
    return pa.table({"source": v, "target": w, "x": pa.array(x, pa.float64())})


def check(result, records, directed=False, weight=None, **merging):
    records = records if weight else [(v, w, 1) for v, w, _ in records]
    graph = peers.graph_of(records, directed, **merging)
    assert (result.directed is not None, result.weighted is not None) == (directed, bool(weight))
    if directed:
        peers.check_directed(result, graph)
    if weight:
        peers.check_weighted(result, graph)


def estimates_in(figures, path=""):
    """Every number and estimate of a group of figures, by its path."""
    if isinstance(figures, wedgeflow.Estimate | int | float):
        return {path: figures}
    if figures is None or isinstance(figures, str):
        return {}
    items = dict(enumerate(figures)) if isinstance(figures, tuple) else figures
    items = items if isinstance(items, dict) else vars(figures)
    return {
        p: e for key, item in items.items() for p, e in estimates_in(item, f"{path}/{key}").items()
    }


def numbers_of(result):
    found = estimates_in({"directed": result.directed, "weighted": result.weighted})
    return {
        f"{path} {end}": getattr(figure, end, figure)
        for path, figure in found.items()
        for end in ("value", "low", "high")
    }


@settings(max_examples=60)
@given(st.data())
def test_exact_figures_equal_those_of_networkx_and_igraph(data):
    kinds = st.integers(0, 30), st.integers(-(2**63), 2**63 - 1), st.text("abcé", min_size=1)
    ids = data.draw(
        st.lists(data.draw(st.sampled_from(kinds)), min_size=3, max_size=12, unique=True)
    )
    weights = st.sampled_from([0.0, 1.0, -1.0, 2.0, 0.1]) | st.floats(1e-6, 1e6)
    record = st.tuples(st.sampled_from(ids), st.sampled_from(ids), weights)
    records = data.draw(st.lists(record, min_size=15, max_size=120))
    options = dict(data.draw(st.sampled_from(list(MODES.values()))))
    if "weight" in options:
        options["merge"] = data.draw(st.sampled_from(list(peers.MERGES)))
        options["min_weight"] = data.draw(st.sampled_from([0, 0, 1, 2.5]))
    check(wedgeflow.analyze(table_of(records), exact=True, **options), records, **options)


@each_mode
@pytest.mark.parametrize(("top_ranks", "stride"), [(0, 1), (40, -(2**33)), (1 << 19, 1)])
def test_a_graph_far_beyond_the_budget(analyze, monkeypatch, mode, top_ranks, stride):
    """Its weights span twelve decades."""
    in_small_pieces(monkeypatch, top_ranks)
    monkeypatch.setattr(finding, "BATCH_TRIANGLES", 100)
    records = with_weights(np.vstack([skewed(2500, 5000), complete(25) * 7]) * stride, decades=12)
    check(analyze(table_of(records), exact=True, memory="1M", **mode), records, **mode)


@pytest.mark.parametrize("stray", [901, 2**31, 2**40])
def test_a_hub_with_more_arcs_of_each_kind_than_a_byte_counts(analyze, stray):
    outward, inward = ([(300, v) for v in range(600)], [(v, 300) for v in range(300, 900)])
    records = [(v, w, 1) for v, w in [*outward, *inward, (300, stray), (stray, 7)]]
    check(analyze(table_of(records), exact=True, directed=True), records, directed=True)


@pytest.mark.skipif(not EXPECTED, reason=ABSENT)
@pytest.mark.parametrize(
    ("name", "delimiter", "options"),
    [
        ("soc-sign-bitcoinotc.csv.gz", ",", {"directed": True, "weight": 3}),
        ("soc-sign-bitcoinotc.csv.gz", ",", {"weight": 3}),
        ("out.sociopatterns-infectious", None, {"weight": 3}),
    ],
)
def test_public_graphs(analyze, name, delimiter, options):
    records = np.loadtxt(PUBLIC / name, comments="%", delimiter=delimiter).astype(int)[:, :3]
    check(analyze(PUBLIC / name, exact=True, **options), records.tolist(), **options)


@pytest.mark.skipif(not EXPECTED, reason=ABSENT)
def test_wiki_vote_has_the_average_clustering_of_networkx(analyze):
    figures = analyze(PUBLIC / "wiki-Vote.txt", exact=True, directed=True).directed
    assert (figures.arcs, figures.mutual_pairs, figures.repeated_arcs) == (103_689, 2927, 0)
    assert figures.average_clustering.value == pytest.approx(0.0816, abs=5e-5)


@pytest.mark.parametrize("name", triads.CLASSES[3:])
def test_each_connected_triad_is_of_its_own_class(name):
    arcs = [(ord(v), ord(w)) for v, w in nx.triad_graph(name).edges]
    figures = wedgeflow.analyze(arcs, directed=True).directed
    assert {triad: e.value for triad, e in figures.triads.items() if e.high} == {name: 1}
    closures = {e.value for e in figures.closure.values() if e}
    assert closures == ({1} if name in triads.TRIANGLE_TYPES else {0})


@pytest.mark.parametrize("exact", [True, False])
def test_the_census_of_five_million_vertices_is_exact(exact):
    n = 5_000_000
    matrix = scipy.sparse.coo_array(([1] * 5, ([0, 1, 2, 7, 8], [1, 2, 0, 8, 7])), shape=(n, n))
    result = wedgeflow.analyze(matrix, directed=True, exact=exact)
    found = {name: e.value for name, e in result.directed.triads.items() if e.value}
    others = {"030C": 1, "012": 3 * (n - 3), "102": n - 2}
    assert found == others | {"003": math.comb(n, 3) - sum(others.values())}
    assert f'"value": {found["003"]},' in result.to_json()


@each_mode
def test_a_sample_that_takes_every_wedge_gives_the_exact_figures(analyze, mode):
    table = table_of(with_weights(skewed()))
    exact, sampled = analyze(table, exact=True, **mode), analyze(table, **mode)
    assert numbers_of(sampled) == pytest.approx(numbers_of(exact), rel=1e-9)


@pytest.mark.parametrize(
    "options",
    [
        {"skip_2b": True, "skip_3a": True},
        {"workers": 1, "reducers": 5, "memory": "1M"},
        {"engine": "mrjob-inline"},
        {"exact": True, "engine": "mrjob-inline"},
    ],
    ids=str,
)
def test_the_figures_do_not_depend_on_how_they_are_computed(analyze, tmp_path, options):
    records = with_weights(np.vstack([skewed(), skewed(seed=2) << 33]), decades=12)
    common = {"samples": 300, "upward_samples": 2000, "exact": "exact" in options, **BOTH}
    usual = analyze(table_of(records), **common)
    random.Random(0).shuffle(records)
    other = analyze(table_of(records), work=tmp_path / "other", **common | options)
    assert other.directed == usual.directed
    assert other.weighted.total_weight == usual.weighted.total_weight
    assert numbers_of(other) == pytest.approx(numbers_of(usual), rel=1e-9)


@pytest.mark.parametrize("options", [{"samples": 300, "upward_samples": 2000}, {"exact": True}])
def test_the_undirected_figures_keep_their_digits(analyze, options):
    plain, directed = analyze(skewed(), **options), analyze(skewed(), directed=True, **options)
    assert dataclasses.replace(directed, directed=None) == plain
    name = "vertices" if "exact" in options else "triangles"
    table = plain.table(name)
    order = [(column, "ascending") for column in table.column_names]
    assert directed.table(name).select(table.column_names).sort_by(order) == table.sort_by(order)


@pytest.mark.parametrize("estimator", [{}, {"skip_4ab": True}], ids=["pooled", "paper"])
def test_intervals_hold_the_exact_figures(analyze, estimator):
    table = table_of(with_weights(skewed(300, 5000)))
    truths = estimates_in(vars(analyze(table, exact=True, **BOTH)))
    held = []
    for seed in range(8):
        result = analyze(table, seed=seed, samples=400, upward_samples=3000, **estimator, **BOTH)
        assert not result.weighted.onnela_is_doubtful
        for path, e in estimates_in(
            {"directed": result.directed, "weighted": result.weighted}
        ).items():
            if isinstance(e, wedgeflow.Estimate):
                assert e.low < e.high
                held.append(e.low <= truths[path].value <= e.high)
    assert len(held) == 8 * 31 and np.mean(held) >= 0.94


def test_a_heavy_triangle_that_the_sample_has_missed_is_warned_about(analyze):
    triangles = np.arange(30_000).reshape(-1, 3)
    edges = np.vstack([triangles[:, pair] for pair in ([0, 1], [1, 2], [2, 0])]).tolist()
    table = table_of([(v, w, 1e5 if v < 3 else 1) for v, w in edges])
    with pytest.warns(wedgeflow.WedgeflowWarning, match="Onnela"):
        sampled = analyze(table, weight="x", samples=100, upward_samples=100)
    exact = analyze(table, weight="x", exact=True)
    assert exact.weighted.onnela.value > 5 * sampled.weighted.onnela.high
    assert not exact.weighted.onnela_is_doubtful


def test_sampled_triangles_have_their_types_and_weights(analyze):
    records = with_weights(skewed(60, 900))
    graph = peers.graph_of(records, directed=True)
    pairs = peers.pairs_of(graph)
    rows = analyze(table_of(records), samples=50, upward_samples=200, **BOTH).table("triangles")
    assert len(rows) > 100
    for row in rows.to_pylist():
        corners = [row[f"v{i}"] for i in range(3)]
        assert row["type"] == nx.triad_type(graph.subgraph(corners))
        for a, b in ("01", "02", "12"):
            pair = pairs.edges[corners[int(a)], corners[int(b)]]
            assert row[f"weight{a}{b}"] == pair["size"] * (-1 if pair["is_negative"] else 1)


def test_a_sum_of_repeats_is_exact_however_many_there_are(analyze):
    """With so little memory, the one partition that has them is combined again and again."""
    repeats = [(1, 2, 1e16), (2, 1, 0.25), (1, 2, -1e16), (3, 4, 0.1), (4, 3, -0.1)] * 40_000
    result = analyze(table_of(repeats), weight="x", memory="1M", exact=True)
    assert (result.edges, result.weighted.total_weight) == (1, 10_000)
    assert (result.weighted.zero_weights, result.input.duplicates) == (1, len(repeats) - 2)


@given(st.lists(st.tuples(st.integers(0, 3), st.floats(-1e280, 1e280) | st.floats(-4, 4))))
def test_group_sums_are_those_of_fsum(terms):
    groups, values = (
        np.array([g for g, _ in terms], np.int64),
        np.array([x for _, x in terms], float),
    )
    expected = [math.fsum(values[groups == group]) for group in range(4)]
    assert summing.group_sums(groups, values, 4).tolist() == expected
    assert summing.group_sums(*summing.fewer_terms(groups, values, 4), 4).tolist() == expected


def test_a_tie_is_broken_by_the_smallest_term():
    terms = np.array([1e-30, 1.0, 2.0**-53])
    assert summing.group_sums(np.zeros(3, np.int64), terms, 1)[0] == math.fsum(terms) > 1


def test_dropped_arcs_are_counted(analyze):
    records = [(1, 2, 3), (1, 2, 4), (2, 1, 0.5), (2, 3, 1), (2, 3, -1), (3, 3, 9), (3, 1, -2)]
    result = analyze(table_of(records), min_weight=1, **BOTH)
    counts = Counter(vars(result.weighted) | vars(result.directed) | vars(result.input))
    expected = {"arcs": 2, "repeated_arcs": 2, "zero_weights": 1, "below_min_weight": 1}
    assert {name: counts[name] for name in expected} == expected
    assert (result.weighted.total_weight, result.input.self_loops) == (9, 1)


@each_mode
@pytest.mark.parametrize("exact", [True, False])
def test_a_graph_without_edges(analyze, mode, exact):
    result = analyze(table_of([(1, 1, 2.0)]), exact=exact, **mode)
    assert not any(numbers_of(result).values())


def test_a_weight_that_could_overflow_is_refused(analyze):
    with pytest.raises(wedgeflow.InputError, match="too large"):
        analyze(table_of([(1, 2, 1e308), (2, 1, 1e308)]), weight="x")
