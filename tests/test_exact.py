import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import parquet

import wedgeflow
from pipeline.engines.local import engine
from pipeline.phases.exact import blocks, finding, ranks
from pipeline.phases.exact.schedule import Schedule
from tasks import exact
from tests.graphs import Naive, complete, save, skewed


def check_against_networkx(edges, **options):
    graph = nx.Graph((v, w) for v, w in edges if v != w)
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        places = {"work": home / "work", "out": home / "out", "report": False}
        result = wedgeflow.analyze(save(home / "g", edges), exact=True, **places, **options)
        rows = parquet.read_table(home / "out" / "vertices.parquet").to_pylist()
        stored = len(list(home.glob("work/*/x3-*/block*")))
    triangles, clustering = nx.triangles(graph), nx.clustering(graph)
    assert sorted(row["vertex"] for row in rows) == sorted(graph)
    for row in rows:
        v = row["vertex"]
        assert (row["degree"], row["triangles"]) == (graph.degree[v], triangles[v])
        assert row["clustering"] == (pytest.approx(clustering[v]) if graph.degree[v] > 1 else None)
    assert result.triangles.value == sum(triangles.values()) // 3
    naive = Naive(list(nx.convert_node_labels_to_integers(graph).edges))
    for b in result.bins:
        n = naive.corners_in(b)
        assert (b.q1, b.q2, b.q3) == (n[1], 2 * n[2], 3 * n[3])
    return stored


def in_small_pieces(monkeypatch, top_ranks):
    monkeypatch.setattr(exact, "COLOUR_SIZES", ranks.COLOUR_SIZES._replace(most_vertices=500))
    monkeypatch.setattr(exact, "BLOCK_SIZES", blocks.BLOCK_SIZES._replace(most_load=3000))
    monkeypatch.setattr(finding, "MOST_TOP_RANKS", top_ranks)
    monkeypatch.setattr(
        Schedule, "_held_groups", lambda self: [range(b, b + 1) for b in range(len(self.edges))]
    )


@settings(max_examples=40)
@given(st.data())
def test_equals_networkx_vertex_by_vertex(data):
    ids = data.draw(
        st.lists(st.integers(-(2**63), 2**63 - 1), min_size=3, max_size=16, unique=True)
    )
    ends = st.sampled_from(ids)
    edges = data.draw(st.lists(st.tuples(ends, ends), min_size=12, max_size=100))
    check_against_networkx(edges, omega=data.draw(st.sampled_from([1.2, 2, 5])))


@pytest.mark.parametrize(("top_ranks", "has_table"), [(0, True), (40, False), (1 << 19, True)])
@pytest.mark.parametrize("stride", [1, -1, -(2**33)])
def test_a_graph_far_beyond_the_budget(monkeypatch, top_ranks, has_table, stride):
    """It has many colours and blocks, and each way of ranking and of intersecting has its turn."""
    in_small_pieces(monkeypatch, top_ranks)
    monkeypatch.setattr(exact, "_fits", lambda table, engine: has_table)
    monkeypatch.setattr(engine, "_TASK_COST", 1)  # all threads take part
    graph = np.vstack([skewed(6000, 15000), complete(60) * 7]) * stride
    assert check_against_networkx(graph.tolist(), omega=1.5) > 8


def test_blocks_are_held_as_far_as_the_memory_goes(analyze, tmp_path):
    graph = skewed(40_000, 300_000)
    assert analyze(graph, exact=True, memory="1M") == analyze(
        graph, exact=True, work=tmp_path / "roomy"
    )


@pytest.mark.parametrize(
    ("change", "repeated"),
    [({"workers": 1}, ""), ({"memory": "600M"}, ""), ({"tau": 7}, "1b 1c x4 x5")],
)
def test_what_a_change_repeats(phases, change, repeated):
    phases(skewed(), exact=True, workers=2)
    _, run = phases(skewed(), exact=True, **change)
    assert [name for name, phase in run.items() if not phase["reused"]] == repeated.split()


def test_a_phase_that_is_computed_again_fits_the_others(analyze, tmp_path):
    """Ranks follow from the graph, not from the order in which its degrees were stored."""
    first = analyze(skewed(), exact=True, workers=1).table("vertices").sort_by("vertex")
    for lost in ("1a", "x1", "x4"):
        shutil.rmtree(next(tmp_path.glob(f"work/*/{lost}-*")))
    assert analyze(skewed(), exact=True, reducers=7).table("vertices").sort_by("vertex") == first


@pytest.mark.parametrize("lost", ["x4", "x1 x4", "x2 x3 x4", "x1 x3 x4", "x1 x2 x4"])
def test_stored_phases_outlast_a_change_of_the_tuning_constants(
    analyze, tmp_path, monkeypatch, lost
):
    graph = skewed(3000, 15000)
    first = analyze(graph, exact=True).table("vertices").sort_by("vertex")
    in_small_pieces(monkeypatch, top_ranks=40)
    for phase in [*lost.split(), "x5"]:
        shutil.rmtree(next(tmp_path.glob(f"work/*/{phase}-*")))
    assert analyze(graph, exact=True).table("vertices").sort_by("vertex") == first


@pytest.mark.parametrize("lost", ["x3", "x1 x3", "x2 x3"])
@pytest.mark.parametrize("budgets", [("2G", "1M"), ("1M", "2G")])
def test_a_count_goes_on_with_another_budget(phases, tmp_path, lost, budgets):
    """The table of all ranks fits only in the larger one."""
    graph = skewed(9000, 30_000) << 20
    first, run = phases(graph, exact=True, memory=budgets[0])
    assert (run["x2"]["records_out"] == 0) == (budgets[0] == "2G")
    vertices = first.table("vertices").sort_by("vertex")
    for phase in [*lost.split(), "x4", "x5"]:
        shutil.rmtree(next(tmp_path.glob(f"work/*/{phase}-*")))
    shutil.rmtree(tmp_path / "out")
    second, run = phases(graph, exact=True, memory=budgets[1])
    assert second.table("vertices").sort_by("vertex") == vertices
    assert run["x2"]["records_out"] > 0


def test_earlier_releases_do_not_take_unranked_edges_for_none(analyze, tmp_path):
    analyze(skewed(), exact=True)
    manifests = tmp_path.glob("work/*/*/_manifest.json")
    later = [
        file.parent.name[:2] for file in manifests if json.loads(file.read_text())["format"] > 1
    ]
    assert sorted(later) == ["x1", "x2"]


def test_a_cpu_without_vector_instructions_gives_the_same_figures(analyze, tmp_path):
    graph = save(tmp_path / "g", np.vstack([skewed(3000, 30_000), complete(150) * 7]))
    command = [sys.executable, "-m", "wedgeflow", "run", graph, "--exact", "--no-report"]
    subprocess.run(
        command, cwd=tmp_path, env=os.environ | {"WEDGEFLOW_CPU": "baseline"}, check=True
    )
    older, own = wedgeflow.Result.load(tmp_path / "wedgeflow-out"), analyze(graph, exact=True)
    assert older == own
    assert older.table("vertices").sort_by("vertex") == own.table("vertices").sort_by("vertex")


def test_vertices_come_back_under_their_names():
    edges = [(f"né{v}", f"né{w}") for v, w in skewed(60, 400)]
    assert check_against_networkx(edges, header=False) > 0


def test_phases_0_and_1_are_shared_with_sampling(phases):
    phases(skewed())
    _, run = phases(skewed(), exact=True)
    assert [name for name, phase in run.items() if phase["reused"]] == ["0", "1a", "1b", "1c"]
