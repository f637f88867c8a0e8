"""Weights and directions that are easily misread are read rightly, or come with a warning."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import wedgeflow
from tests.readers.reading import plan, read, refusal
from wedgeflow import WedgeflowWarning


def table(weights, delimiter=";"):
    rows = [("source", "target", "weight"), *((v, v + 1, x) for v, x in enumerate(weights))]
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    ("weights", "warns"),
    [
        (["1.200", "950", "12.500"], True),
        (["1.200", "950", "1.5"], False),
        (["1.200", "950", "1,5"], False),
        (["1.200", "12.500"], False),
        (["0.125", "3"], False),
    ],
)
def test_a_point_that_may_set_off_thousands(write, weights, warns):
    warnings = plan(write(table(weights)), weight="weight").all_warnings
    assert ["1.200 is read as a decimal point" in text for text in warnings] == [True] * warns


def test_a_point_that_only_another_file_makes_a_separator(write):
    points = write(table(["1.125", "2.375"], ","), "a.csv")
    (warning,) = plan(points, write(table(["1,5"]), "b.csv"), weight="weight").all_warnings
    assert warning.startswith(f"{points}: the point in the weight 1.125")


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (table(["1,200", "950"], ","), {"columns": "1,2"}),
        ("a,b,1,5\nb,c,2,5\nc,a,3\n", {}),
    ],
)
def test_a_comma_that_may_part_a_weight(write, content, options):
    (warning,) = plan(write(content), weight="3", **options).all_warnings
    assert "its weight is read as 1." in warning


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("wanted", ["weight", "calls"])
def test_the_attributes_of_write_edgelist(tmp_path, delimiter, wanted):
    graph = nx.DiGraph()
    graph.add_edge(1, 2, weight=1.5, calls=3)
    graph.add_edge(2, 3, **{"old weight": 9}, calls=4, weight=np.float64(-2e-7))
    graph.add_edge(3, 1, kind="a, b", weight=7, calls="5")
    nx.write_edgelist(graph, path := tmp_path / "graph.edgelist", delimiter=delimiter)
    expected = sorted((v, w, float(x)) for v, w, x in graph.edges(data=wanted))
    assert read(path, weight=wanted).arcs == expected
    assert "line 1: the weight is missing" in refusal(path, weight="minutes")


def test_the_type_column_of_gephi(write):
    def gephi(*types):
        return write("Source,Target,Type\n" + "".join(f"{v},9,{t}\n" for v, t in enumerate(types)))

    assert read(gephi("Undirected", "Undirected"), directed=True).are_undirected == [True, True]
    assert "declared directed" in read(gephi("Directed", "Directed")).description
    (warning,) = plan(gephi("Directed", "Undirected"), directed=True).all_warnings
    assert "column Type" in warning


def test_gexf_without_any_weight(tmp_path):
    nx.write_gexf(nx.Graph([(1, 2, {"value": 3.0})]), path := tmp_path / "graph.gexf")
    assert "Give --weight one of 'value'" in refusal(path, weight="weight")


def test_a_missing_attribute_is_told_by_its_edge():
    graph = nx.Graph([("a", "b", {"weight": 2}), ("b", "c")])
    with pytest.raises(wedgeflow.InputError, match=r"edge \('b', 'c'\) has no attribute"):
        wedgeflow.analyze(graph, weight="weight")


def test_a_matrix_is_symmetric_up_to_the_rounding_of_32_bits():
    matrix = np.ones((4, 4), np.float32) - np.eye(4, dtype=np.float32)
    matrix[0, 1] = np.nextafter(np.float32(1), np.float32(2))
    result = wedgeflow.analyze(scipy.sparse.coo_array(matrix), weight="weight")
    assert result.weighted.total_weight == pytest.approx(6)
    matrix[0, 1] = 1.001
    with pytest.warns(WedgeflowWarning, match="not symmetric"):
        result = wedgeflow.analyze(scipy.sparse.coo_array(matrix), weight="weight")
    assert result.weighted.total_weight == pytest.approx(12.001)
