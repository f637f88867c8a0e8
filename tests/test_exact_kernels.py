"""Each kernel of the exact count against its twin in plain Python, on random blocks."""

import itertools
import math
from collections import Counter
from dataclasses import dataclass

import networkx as nx
import numpy as np
import pytest

from pipeline.bins.binning import Binning
from pipeline.bins.degree_bins import DegreeBin, DegreeBins
from pipeline.bins.triangle_classes import BINS
from pipeline.estimation import triads
from pipeline.phases.exact import finding, hubs, tallying, value_sums
from pipeline.phases.exact.blocks import Rows
from pipeline.phases.exact.checking import Checker
from pipeline.phases.exact.ranks import Ranks
from pipeline.phases.exact.sides import NEGATIVE, Sides
from pipeline.phases.tables import y5_edge_counts, y6_list_triangles
from tests.graphs import skewed


class Block:
    """Some ranks' edges to higher ranks, with random directions and weights."""

    def __init__(self, graph, ranks):
        self.edges = sorted((min(e), max(e)) for e in graph.edges if min(e) in ranks)
        self.place = {edge: i for i, edge in enumerate(self.edges)}
        self.rows = Rows.of(ranks, np.array([v << 32 | w for v, w in self.edges], np.int64))
        flags, sizes = (np.array([graph.edges[e][name] for e in self.edges]) for name in "fx")
        self.sides = Sides(flags.astype(np.uint8), sizes, np.cbrt(sizes))


@dataclass
class Case:
    graph: nx.Graph  # its nodes are ranks
    own: Block
    held: Block
    tallier: tallying.Tallier
    triangles: list  # (u, v, w) with u in the own block and v in the held one

    def found(self):
        return finding.Finder(self.held.rows, self.tallier.top).triangles(self.own.rows)

    def counts(self):
        counts = tallying.EdgeCounts.of_none(self.own.rows)
        for found in self.found():
            self.tallier.count(found, self.own.rows, counts)
        return counts

    def bin(self, rank):
        return Binning().bin_of(self.graph.degree[rank])

    def digraph(self, corners):
        arcs = nx.DiGraph()
        for v, w in itertools.combinations(corners, 2):
            flags = self.graph.edges[v, w]["f"]
            arcs.add_edges_from([(v, w)] if flags & triads.FORWARD else [])
            arcs.add_edges_from([(w, v)] if flags & triads.BACKWARD else [])
        return arcs


@pytest.fixture(params=[0, 15, 1000], ids=["merging", "both ways", "marking"])
def case(request, monkeypatch):
    monkeypatch.setattr(finding, "MOST_TOP_RANKS", request.param)
    monkeypatch.setattr(finding, "BATCH_TRIANGLES", 50)
    return case_of(skewed(70, 900, request.param), own=range(10, 58), held=range(30, 66))


def case_of(edges, own, held):
    graph = nx.Graph((v, w) for v, w in edges.tolist() if v != w)
    graph = nx.relabel_nodes(graph, {v: i for i, v in enumerate(sorted(graph, key=graph.degree))})
    generator = np.random.default_rng(0)
    for edge in graph.edges.values():
        edge["f"], edge["x"] = generator.choice([1, 2, 3, 5, 6, 7]), generator.random() + 0.1
    degrees, firsts, counts = np.unique(
        [graph.degree[v] for v in sorted(graph)], return_index=True, return_counts=True
    )
    lows = [Binning().lowest_degree(b) for b in range(1, 12)]
    theta = DegreeBins(tuple(DegreeBin(b, low, 0, 0, 0) for b, low in enumerate(lows, 1)), 0)
    tallier = tallying.Tallier(Ranks(degrees, 0 * degrees, firsts, counts), theta)
    held = range(held.start, min(held.stop, len(graph)))
    triangles = sorted(
        (u, v, w)
        for u in own
        for v, w in itertools.combinations(sorted(graph[u]), 2)
        if u < v and v in held and w in graph[v]
    )
    assert len(triangles) > 200
    return Case(graph, Block(graph, own), Block(graph, held), tallier, triangles)


def listed(case):
    """What the finder gives, as (u, v, w) in its own order."""
    for found in case.found():
        for group, uv in enumerate(found.uv):
            for i in range(found.starts[group], found.starts[group + 1]):
                (u, v), (_, w) = case.own.edges[uv], case.own.edges[found.uw[i]]
                assert (case.own.edges[found.uw[i]], case.held.edges[found.vw[i]]) == (
                    (u, w),
                    (v, w),
                )
                yield u, v, w


def test_finding(case):
    assert list(listed(case)) == sorted(case.triangles, key=lambda t: (t[1], t[0], t[2]))


@pytest.mark.parametrize("is_fused", [True, False])
def test_counting_on_the_own_edges(case, is_fused):
    no_hubs = hubs.Hubs.among(case.held.rows, case.tallier.top)
    checker = Checker(case.held.rows, no_hubs, case.tallier)
    check_counts(case, checker.counts(case.own.rows) if is_fused else case.counts())


@pytest.mark.parametrize("words_per_neighbour", [1000, 0.2, 0.001], ids=["rows", "both", "pairs"])
@pytest.mark.parametrize("edges_per_bit", [0.01, 0.29, 1.5])
def test_counting_with_hubs(monkeypatch, words_per_neighbour, edges_per_bit):
    """There are several words of hubs, whose bins end within words, and hundreds of stamps."""
    monkeypatch.setattr(hubs, "WORDS_PER_NEIGHBOUR", words_per_neighbour)
    monkeypatch.setattr(hubs, "EDGES_PER_BIT", edges_per_bit)
    monkeypatch.setattr(finding, "_TOP_DEGREE", 2)
    case = case_of(skewed(600, 6000), own=range(100, 590), held=range(50, 600))
    found = hubs.Hubs.among(case.held.rows, case.tallier.top)
    assert found.first < len(case.graph) - 40
    check_counts(case, Checker(case.held.rows, found, case.tallier).counts(case.own.rows))


def check_counts(case, counts):
    as_middle = Counter((u, v) for u, v, _ in case.triangles)
    as_highest = Counter((u, w) for u, _, w in case.triangles)
    assert counts.as_middle.tolist() == [as_middle[edge] for edge in case.own.edges]
    assert counts.as_highest.tolist() == [as_highest[edge] for edge in case.own.edges]
    in_one_bin = Counter(
        case.bin(v) - 1 for _, v, w in case.triangles if case.bin(v) == case.bin(w)
    )
    assert tally(case, tallying.V_AND_W) == in_one_bin


def tally(case, kind):
    return +Counter(dict(enumerate(case.tallier.tallies[kind].tolist())))


def test_tallying(case):
    packed = case.tallier.packed_counts(case.own.rows, case.counts())
    at_vertices = Counter()
    for word in [*packed.tolist(), *case.tallier.packed_top_counts().tolist()]:
        at_vertices[word >> 32] += word % 2**32
    assert +at_vertices == Counter(itertools.chain(*case.triangles))
    bins = [tuple(map(case.bin, triangle)) for triangle in case.triangles]
    assert tally(case, tallying.U_AND_V) == Counter(u - 1 for u, v, _ in bins if u == v)
    assert tally(case, tallying.ALL_THREE) == Counter(u - 1 for u, _, w in bins if u == w)
    assert tally(case, tallying.DEGREE_PAIR) == Counter(u * BINS + w for u, _, w in bins)
    ratios = (case.graph.degree[w] / case.graph.degree[u] for u, _, w in case.triangles)
    assert tally(case, tallying.DEGREE_RATIO) == Counter(int(math.log2(r)) for r in ratios)


def test_summing_directions_and_weights(case):
    rows, sides = case.own.rows, (case.own.sides, case.held.sides)
    flag_sums = value_sums.FlagSums(rows, *sides, case.tallier.tallies[tallying.EDGE_FLAGS])
    weight_sums = value_sums.WeightSums(rows, *sides)
    for found in case.found():
        flag_sums.add(found)
        weight_sums.add(found)
    counts = case.counts()

    expected = {
        name: np.zeros(len(case.graph))
        for name in (*value_sums.OF_DIRECTIONS, *value_sums.OF_WEIGHTS)
    }
    kinds = Counter()
    for triangle in case.triangles:
        arcs, edges = case.digraph(triangle), case.graph.subgraph(triangle).edges
        negative = sum(bool(edge["f"] & NEGATIVE) for edge in edges.values())
        kinds[nx.triad_type(arcs), negative] += 1
        for corner in triangle:
            expected["arc_products"][corner] += 2 ** (arcs.number_of_edges() - 3)
            expected["cycles"][corner] += sum(len(cycle) == 3 for cycle in nx.simple_cycles(arcs))
            expected["root_products"][corner] += math.prod(e["x"] for e in edges.values()) ** (
                1 / 3
            )
            expected["own_weights"][corner] += sum(x for _, _, x in edges(corner, data="x"))

    for name, (at_ends, at_rows) in (
        flag_sums.at_ends(counts) | weight_sums.at_ends(counts)
    ).items():
        sums = np.zeros(len(case.graph))
        value_sums.add_at_ranks(rows.ends, at_ends, 0, sums)
        sums[rows.first : rows.first + len(at_rows)] += at_rows
        assert sums == pytest.approx(expected[name])
    tallied = Counter()
    for code, count in tally(case, tallying.EDGE_FLAGS).items():
        name = triads.TRIANGLE_TYPES[value_sums.TYPE_BY_CODE[code]]
        tallied[name, value_sums.NEGATIVE_EDGES_BY_CODE[code]] += count
    assert tallied == kinds


def test_counting_on_all_three_edges(case):
    on_own, on_held = (np.zeros(len(block.edges), np.uint32) for block in (case.own, case.held))
    for found in case.found():
        y5_edge_counts.add_to_edges(found, on_own, on_held)
    at_u = Counter(edge for u, v, w in case.triangles for edge in ((u, v), (u, w)))
    opposite = Counter((v, w) for _, v, w in case.triangles)
    assert on_own.tolist() == [at_u[edge] for edge in case.own.edges]
    assert on_held.tolist() == [opposite[edge] for edge in case.held.edges]


def corners_of(case, kernel, *further):
    lower, higher = np.array(case.own.edges, np.uint32).T.copy()
    for found in case.found():
        corners = y6_list_triangles.Corners(*np.zeros((4, len(found.uw)), np.uint32))
        count = kernel(found, lower, higher, *further, corners)
        yield from map(tuple, np.array(corners[:3]).T[:count].tolist())


def test_listing_by_rank(case):
    assert sorted(corners_of(case, y6_list_triangles.corners_by_rank)) == case.triangles


def test_listing_along_the_arcs(case):
    wanted = ("030T", "120C", "210")
    flags, orders = (
        (case.own.sides.flags, case.held.sides.flags),
        y6_list_triangles.corner_orders(wanted),
    )
    rows = list(corners_of(case, y6_list_triangles.directed_corners, *flags, orders))
    expected = [t for t in case.triangles if nx.triad_type(case.digraph(t)) in wanted]
    assert sorted(tuple(sorted(row)) for row in rows) == expected
    for row in rows:
        arcs = case.digraph(sorted(row))
        assert nx.is_path(arcs, row if nx.triad_type(arcs) == "030T" else (*row, row[0]))
