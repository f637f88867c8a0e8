"""The terminal, the pages and the plots of directed, weighted and signed graphs."""

import dataclasses
import json
import math

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.offsetbox import AnnotationBbox

import wedgeflow
from pipeline.estimation.triads import CLASSES
from pipeline.report import triad_shapes
from pipeline.report.page import notebook_view
from pipeline.report.table import terminal_table
from pipeline.results.files import DIRECTED_PLOTS, PLOTS
from tests.graphs import FIGURE_1, save, skewed
from tests.report.pages import HOSTILE_NAMES, Page, chromium, overflow
from wedgeflow import Estimate, InputError, cli

# The cycle 1 2 3 with one negative arc, the mutual pair 3 4, and three records that do not last.
RECORDS = [(1, 2, 1), (2, 3, 2), (3, 1, -4), (3, 4, 1), (4, 3, 1), (1, 2, 3), (4, 5, 0), (5, 5, 1)]


def write_records(path, records):
    lines = (json.dumps({"source": v, "target": w, "x": x}) for v, w, x in records)
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """The results `both` (exact, with a report), `directed` (sampled), `weighted` and `plain`."""
    home = tmp_path_factory.mktemp("values")
    small, large = write_records(home / "g.jsonl", RECORDS), save(home / "g.txt", skewed())
    for name, graph, settings in (
        ("both", small, {"directed": True, "weight": "x", "exact": True, "report": True}),
        ("directed", large, {"directed": True, "samples": 100, "upward_samples": 500}),
        ("weighted", small, {"weight": "x"}),
        ("plain", small, {}),
    ):
        wedgeflow.analyze(
            graph, out=home / name, work=home / "work", **{"report": False} | settings
        )
    return home


@pytest.fixture
def result(home):
    return lambda name: wedgeflow.Result.load(home / name)


def words(text):
    return " ".join(text.split())


def with_triads(result, triads):
    directed = dataclasses.replace(result.directed, triads=result.directed.triads | triads)
    return dataclasses.replace(result, directed=directed)


def drawn_series(axes):
    return [line for line in axes.lines if line.get_gid()]


def test_the_terminal_shows_every_figure(result):
    table = words(terminal_table(result("both")))
    for expected in (
        "Ignoring direction and weights 95% interval Vertices 4 Edges 4",
        "With direction Arcs 5 exact Mutual pairs 1 exact Reciprocity 0.4000 exact",
        "Directed clustering 0.2750 exact Cycles 1 exact",  # (1/2 + 1/2 + 1/10 + 0) / 4
        "With weights Total weight 12 exact",
        "Negative edges 1 exact Balance 0 exact",
        "triangles + + + 0 exact triangles + + - 1 exact",
        "021D a<-b->c 0 - 021U a->b<-c 0 - 021C a->b->c 0 1.000",
        "030C a->b->c->a 1 201",
        "By degree, ignoring direction and weights Degrees",
    ):
        assert expected in table


def test_the_terminal_shows_only_what_was_asked_for(result):
    plain, weighted, directed = (
        terminal_table(result(n)) for n in ("plain", "weighted", "directed")
    )
    assert "gnoring" not in plain and "With" not in plain
    assert "Ignoring weights" in weighted and "direction" not in weighted
    assert "Ignoring direction" in directed and "weights" not in directed


def test_the_census_of_a_billion_vertices_fits_the_terminal(result):
    empty = math.comb(10**9, 3) - 12345
    exact = with_triads(result("both"), {"003": Estimate.exactly(empty)})
    sampled = with_triads(
        result("directed"),
        {"003": Estimate.exactly(float(empty)), "300": Estimate(4.2e10, 4.1e10, 4.3e10)},
    )
    for table in map(terminal_table, (exact, sampled, result("directed"))):
        assert table.isascii() and max(map(len, table.splitlines())) <= 80
    assert f"{empty:,}" in terminal_table(exact)
    assert "166,666,666,166,667,000,000,000,000 +/- " in words(terminal_table(sampled))


def test_the_report_shows_every_figure_and_what_was_dropped(home):
    page = Page(home / "both/report.html")
    for expected in (
        "those of the undirected graph without its weights",
        "Reciprocity 0.4000 exact",
        "Total weight 12 exact",
        "030C 1 exact",
        "021C 1.000 exact",
        "+ + − unbalanced 1 exact 100.0%",
        "Repeats merged 1 (of the same arc) Arcs dropped 1 with weight 0",
        "Arcs kept 5 Edges kept 4",
    ):
        assert expected in words(page.text)
    assert "direction is ignored" not in page.text
    assert len(page.attributes("img", "src")) == 6
    assert len(list((home / "both/figures").iterdir())) == 12


def test_the_notebook_shows_the_figures_and_doubts(result, tmp_path):
    def shown(profile):
        (tmp_path / "view.html").write_text(notebook_view(profile), encoding="utf-8")
        return words(Page(tmp_path / "view.html").text)

    both = result("both")
    for expected in ("Cycles 1 exact", "030C 1 exact", "Balance 0 exact", "Ignoring direction"):
        assert expected in shown(both)
    assert "Triad" not in shown(result("weighted")) and "Onnela" not in shown(result("plain"))
    doubtful = dataclasses.replace(both.weighted, onnela_is_doubtful=True)
    assert "may lie above" in shown(dataclasses.replace(both, weighted=doubtful))
    assert "may lie above" not in shown(both)


def test_a_comparison_of_runs_with_and_without_the_options(home, monkeypatch):
    monkeypatch.chdir(home)
    runs = ["plain", "both", "weighted", "directed"]
    labels = [HOSTILE_NAMES[0], "B", "W", "D"]
    assert cli._exit_code(["compare", *runs, *(f"--label={name}" for name in labels)]) == 0
    page = Page(path := home / "wedgeflow-comparison/comparison.html")
    assert "030C – 1 exact –" in page.text
    assert f"--directed : {HOSTILE_NAMES[0]}, W." in page.text
    assert "Only some of the weighted runs are directed" in page.text
    plot = (path.parent / "comparison-figures/triads.svg").read_text()
    assert "<!-- B -->" in plot and "<!-- D -->" in plot and "<!-- W -->" not in plot
    with chromium() as (tab, complaints):
        tab.set_viewport_size({"width": 360, "height": 700})
        tab.goto(path.as_uri())
        assert overflow(tab) == 0 and complaints == []


def test_each_picture_has_the_arcs_of_its_class(result):
    axes = result("both").plot("triads", Figure().subplots())
    names = [label.get_text() for label in axes.get_yticklabels()]
    assert names == list(CLASSES)
    pictures = [artist for artist in axes.artists if isinstance(artist, AnnotationBbox)]
    assert [picture.xy[1] for picture in pictures] == list(axes.get_yticks())
    for name, picture in zip(names, pictures, strict=True):
        (patch,) = picture.offsetbox.get_children()
        outlines = patch.get_path().to_polygons()
        dots = np.array([outline.mean(axis=0) for outline in outlines[:3]])
        drawn = nx.empty_graph(3, nx.DiGraph)
        for arrow in outlines[3:]:
            tip = arrow[0]
            tail = max(arrow, key=lambda point: math.dist(point, tip))
            along = dots @ (tip - tail)
            drawn.add_edge(along.argmin(), along.argmax())
        assert nx.is_isomorphic(drawn, nx.triad_graph(name)), name
        written = nx.DiGraph(triad_shapes.arcs(name))
        written.add_nodes_from("abc")
        assert nx.triad_type(written) == name


def test_the_plot_of_triads_holds_zeros_long_counts_intervals_and_overlays(result):
    vast = with_triads(result("both"), {"003": Estimate.exactly(10**26)})
    sampled, axes = result("directed"), Figure().subplots()
    vast.plot("triads", axes)
    sampled.plot("triads", axes)
    first, second = drawn_series(axes)
    assert list(first.get_xdata()) == [float(n.value) for n in vast.directed.triads.values()]
    assert first.get_color() != second.get_color()
    assert axes.get_xlim()[0] < 0 == min(first.get_xdata()) and axes.get_xlim()[1] > 1e26
    bars = [tuple(bar[:, 0]) for bar in axes.collections[0].get_segments()]
    assert bars == [(n.low, n.high) for n in sampled.directed.triads.values()]
    assert len(axes.artists) == len(CLASSES)  # the pictures are drawn once


def test_the_plot_of_in_and_out_degrees(analyze):
    result = analyze([(0, 1), (0, 2), (0, 3), (1, 2)], directed=True)
    by_in, by_out = result.plot("in-out-degrees", Figure().subplots()).lines
    assert by_in.get_xydata().tolist() == [[0, 1], [1, 2], [2, 1]]
    assert by_out.get_xydata().tolist() == [[0, 2], [1, 1], [3, 1]]


@pytest.mark.parametrize("name", DIRECTED_PLOTS)
def test_a_plot_of_direction_needs_a_directed_run(result, name):
    with pytest.raises(InputError, match="Run again with directed=True"):
        result("weighted").plot(name)


@pytest.mark.filterwarnings("ignore:the input holds no edges")
def test_an_empty_report_and_then_one_without_direction(analyze, tmp_path):
    out = tmp_path / "out"
    analyze(np.empty((0, 2), int), out=out, directed=True, report=True)
    page = Page(out / "report.html")
    assert "Reciprocity – undefined" in page.text
    assert not {"None", "nan", "inf"} & set(page.text.split())
    analyze(FIGURE_1, out=out, report=True)
    assert {path.stem for path in (out / "figures").iterdir()} == set(PLOTS)
    assert "(direction is ignored)" in Page(out / "report.html").text
