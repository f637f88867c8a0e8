"""The small files beside the public graphs, each of a kind that is easily misread."""

import re

import pytest

from benchmarks.graphs import ABSENT, PUBLIC
from tests.readers.reading import plan, read, refusal
from wedgeflow import WedgeflowWarning

INPUTS = PUBLIC.with_name("inputs")
pytestmark = pytest.mark.skipif(not INPUTS.is_dir(), reason=ABSENT)
KITES = """hash-header.tsv time-first.txt free-text.tsv several-targets.sif edges-and-vertices
    with-side-tables.csv.zip partitioned-by-source size-in-comment.mtx roads.tntp open-quote.tsv"""
TREES = """description.net matrix.paj gephi-matrix.csv node-link.json elements.cyjs edges.xlsx
    literals.nt adjacency-header.csv gephi-adjacency.csv"""


@pytest.mark.parametrize("name", KITES.split())
def test_a_triangle_with_a_tail(analyze, name):
    result = analyze(INPUTS / name)
    assert (result.vertices, result.edges, result.wedges, result.triangles.value) == (4, 4, 5, 1)


@pytest.mark.parametrize("name", TREES.split())
def test_two_triangles_on_seven_vertices(analyze, name):
    result = analyze(INPUTS / name, format="adjlist" if "adjacency" in name else None)
    assert (result.vertices, result.edges, result.wedges, result.triangles.value) == (7, 9, 17, 2)


def test_a_header_in_a_comment_answers_to_flags():
    for options in ({"header": True}, {"columns": "Interactor A,Interactor B"}):
        assert len(read(INPUTS / "hash-header.tsv", **options).edges) == 4


def test_refusals(analyze):
    assert "Ligra" in refusal(INPUTS / "ligra.adj")
    assert "--format adjlist" in refusal(INPUTS / "adjacency-header.csv")
    assert "Neo4j" in refusal(INPUTS / "apoc-all.json")
    assert "hypergraph" in refusal(INPUTS / "hypergraph.hgr")
    (remedy,) = re.findall(r"--format (\w+)", refusal(INPUTS / "no-banner.mtx"))
    result = analyze(INPUTS / "no-banner.mtx", format=remedy)
    assert (result.vertices, result.edges, result.triangles.high) == (7, 4, 0)


@pytest.mark.parametrize(
    ("name", "warning"), [("half-written", "still writing"), ("header-only.csv", "no edges")]
)
def test_warnings(analyze, name, warning):
    with pytest.warns(WedgeflowWarning, match=warning):
        analyze(INPUTS / name)


@pytest.mark.parametrize(
    ("name", "options", "figures", "warning"),
    [
        ("growth.csv", {}, (120, 350, 3372, 177), None),
        ("versions", {}, (4, 4, 5, 1), None),
        ("flag-columns.csv", {}, (7, 9, 17, 2), "holds only 0 and 1"),
        ("from-bank.csv", {"columns": "3,5"}, (7, 9, 17, 2), None),
        ("start-end-years.csv", {}, (60, 170, 1566, 122), None),
        ("neo4j-admin-two-spaces.csv", {}, (13, 9, 5, 0), None),
        ("director-board.csv", {"bipartite": True}, (13, 9, 5, 0), None),
        ("all-pairs.csv", {"weight": "tie"}, (7, 9, 17, 2), None),
        ("out.dynamic", {"weight": 3}, (7, 9, 17, 2), None),
        ("stored-zero.mtx", {"weight": "weight"}, (7, 8, 14, 1), None),
    ],
)
@pytest.mark.filterwarnings("ignore::wedgeflow.WedgeflowWarning")
def test_tables_whose_ends_are_easily_mistaken(analyze, name, options, figures, warning):
    result = analyze(INPUTS / name, **options)
    assert (result.vertices, result.edges, result.wedges, result.triangles.value) == figures
    assert [warning in text for text in result.warnings] == ([True] if warning else [])


@pytest.mark.parametrize(
    ("name", "remedy"),
    [
        ("from-bank.csv", "--columns 3,5"),
        ("all-pairs.csv", "--weight tie"),
        ("out.dynamic", "--weight 3"),
    ],
)
def test_a_doubtful_table_gets_one_warning(name, remedy):
    (warning,) = plan(INPUTS / name).all_warnings
    assert remedy in warning
