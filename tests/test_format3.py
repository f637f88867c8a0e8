"""What was stored in format 3 must open in every later release. Never regenerate `format3/`."""

import json
import shutil
from pathlib import Path

import networkx as nx
import pytest

from tests import peers
from tests.graphs import command
from tests.test_format1 import (
    GRAPH,
    stored_keys_agree,
    summary,
    test_the_history_goes_on,  # noqa: F401  # it runs here too, on this module's `site`
)
from tests.test_tables import check_edges, check_list
from wedgeflow import Result

FLAGS = {"sampled": [], "exact": ["--edge-counts", "--list-triangles", "cycles"]}
PHASES = {
    "sampled": "0 1a 1b 1c 1d 1e 1f 2a 2b 2c 3a 3b 3c 3d 4a 4b 4c",
    "exact": "0 1a 1b 1c 1f x1 x2 x3 x4 x5 x6 y1 y2 y3 y4 y5 y6",
}


@pytest.fixture
def site(tmp_path):
    """Its luigi.cfg asks for directions and weights, and its ids are names."""
    return shutil.copytree(Path(__file__).with_name("format3"), tmp_path / "site")


def rerun(site, name):
    done = command("run", GRAPH, "--no-report", "--json", *FLAGS[name], cwd=site)
    assert stored_keys_agree(summary(site / name), json.loads(done.stdout))
    return done.stderr


def check_tables(site, directory):
    rows = map(str.split, (site / GRAPH).read_text().splitlines()[1:])
    graph = peers.graph_of([(v, w, float(x)) for v, w, x in rows], directed=True)
    result = Result.load(site / directory)
    peers.check_directed(result, graph)
    peers.check_weighted(result, graph)
    check_edges(result, peers.pairs_of(graph))
    check_list(result, nx.DiGraph(graph), "cycles")


def test_results_open_whole(site):
    for name in FLAGS:
        loaded = json.loads(Result.load(site / name).to_json())
        assert stored_keys_agree(summary(site / name), loaded)
    assert {"type", "weight01"} < set(Result.load(site / "sampled").table("triangles").column_names)
    check_tables(site, "exact")


@pytest.mark.parametrize("name", PHASES)
def test_finished_phases_are_reused(site, name):
    assert f"Reused phases {PHASES[name]}." in rerun(site, name)


@pytest.mark.parametrize(
    ("name", "lost"),
    [("sampled", "1f 3d 4c"), ("exact", "x2 x4 x5 x6 y2 y4 y5"), ("exact", "x1 x3 x5 y1 y3 y6")],
)
def test_stored_phases_fit_with_those_computed_today(site, name, lost):
    for phase in lost.split():
        shutil.rmtree(next(site.glob(f"work/*/{phase}-*")))
    assert PHASES[name] not in rerun(site, name)
    if name == "exact":
        check_tables(site, "wedgeflow-out")
