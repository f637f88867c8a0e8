"""The chance level in words and in the plot, and the plot of the mean local coefficient."""

import dataclasses
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure

from pipeline.report import chance
from pipeline.report.table import terminal_table
from pipeline.results.profile import Chance
from tests.graphs import FIGURE_1, complete, skewed, star
from tests.report.pages import Page
from wedgeflow import Estimate, InputError, Result, cli

OLD_RESULTS = [Path(__file__).parents[1] / f"format{n}" / "sampled" for n in (1, 2)]


def dashed(axes):
    return [line for line in axes.lines if line.get_linestyle() == "--"]


def test_every_kind_of_ratio_has_its_words(analyze):
    result = analyze(FIGURE_1)
    for triangles, by_chance, words in (
        (Estimate(1_611_047, 1_608_346, 1_613_751), 171_746, "9.4 times chance"),
        (Estimate.exactly(6584), 9549.13, "0.69 times chance"),
        (Estimate.exactly(10**15), 0.081, "12,000,000,000,000,000 times chance"),
        (Estimate.exactly(3), 1296, "1/430 of chance"),
        (Estimate(1200, 200, 2700), 1296, "0.15 to 2.1 times chance"),
        (Estimate(0, 0, 390), 1296, "at most 0.30 times chance"),
        (Estimate.exactly(0), 1296, "none, so below chance"),
        (Estimate.exactly(0), 0.2, "none, as is likely by chance"),
        (Estimate.exactly(0), 0, "none, as by chance"),
    ):
        profile = dataclasses.replace(result, triangles=triangles, chance=Chance(by_chance, 1e-9))
        table = terminal_table(profile)
        assert f"\nTriangles: {words}.\n" in table
        assert table.isascii() and max(map(len, table.splitlines())) <= 80
    for lacking in ({"chance": None}, {"triangles": None}):
        assert "chance" not in terminal_table(dataclasses.replace(result, **lacking))


def test_every_view_names_the_ratio_and_the_model(analyze, tmp_path):
    out = tmp_path / "out"
    result = analyze(skewed(), out=out, exact=True, report=True, clustering_plot="mean")
    arguments = ["compare", out, out, "-o", tmp_path, "--clustering-plot", "mean"]
    assert cli._exit_code(list(map(str, arguments))) == 0
    pages = [Page(out / "report.html").text, Page(tmp_path / "comparison.html").text]
    ratio = f"{result.triangles.value / result.chance.triangles:#.2g} times chance"
    for text in (*pages, result._repr_html_(), " ".join(terminal_table(result).split())):
        for words in (ratio, "approximation", "Park and Newman", "undirected"):
            assert words in text
    assert all("C(k)" in text and "Dashes show the chance level" in text for text in pages)
    last = result.bins[-1]
    cells = f"{chance.rounded(last.chance_clustering)} {last.average_clustering:#.4g}"
    assert cells in pages[0]


def test_the_plot_of_the_mean_is_networkxs(analyze):
    graph = nx.karate_club_graph()
    result, local = analyze(graph, exact=True), nx.clustering(graph)
    means = [
        np.mean([local[v] for v, degree in graph.degree if b.min_degree <= degree <= b.max_degree])
        for b in result.bins[1:]
    ]
    axes = result.plot("clustering-mean", Figure().subplots())
    (curve,) = (line for line in axes.lines if line.get_gid())
    assert list(curve.get_ydata()) == pytest.approx(means)
    assert len(dashed(axes)) == 1

    one_bin = analyze(graph, exact=True, single_bin=True)
    assert not dashed(one_bin.plot("clustering-mean", Figure().subplots()))
    assert np.ptp(dashed(one_bin.plot("clustering", Figure().subplots()))[0].get_xdata()) > 0


def test_overlays_keep_their_colours_their_names_and_all_chance_lines_in_view(analyze):
    cliques = np.vstack([complete(4) + 4 * i for i in range(5000)])
    results = [analyze(cliques), analyze(skewed(), samples=100, upward_samples=0)]
    axes = Figure().subplots()
    for result in results:
        result.plot("clustering", axes)
    colours = [line.get_color() for line in axes.lines if line.get_gid()]
    assert [line.get_color() for line in dashed(axes)] == colours
    levels = [b.chance_clustering for b in results[1].bins if b.wedges]
    assert list(dashed(axes)[1].get_ydata()) == levels

    keys = axes.legend(["cliques", "skewed"]).legend_handles
    assert [(key.get_color(), key.get_linestyle()) for key in keys] == [(c, "-") for c in colours]
    zero, lowest = (
        axes.transData.transform((3, y))[1] for y in (0, dashed(axes)[0].get_ydata()[0])
    )
    assert lowest - zero > 0.05 * axes.bbox.height


def test_the_axis_of_a_graph_without_triangles_fits_its_chance_level(analyze):
    axes = analyze(nx.grid_2d_graph(20, 20)).plot("clustering", Figure().subplots())
    assert 0.5 < max(dashed(axes)[0].get_ydata()) / axes.get_ylim()[1] < 1
    assert not dashed(analyze(star(9)).plot("clustering", Figure().subplots()))


@pytest.mark.parametrize("old", OLD_RESULTS)
def test_old_results_plot_and_compare_but_have_no_mean(old, analyze, tmp_path, capsys):
    result = Result.load(old)
    assert not dashed(result.plot("clustering", Figure().subplots()))
    assert "chance" not in result._repr_html_().lower()
    with pytest.raises(InputError, match="earlier version"):
        result.plot("clustering-mean", Figure().subplots())

    analyze(complete(5), out=tmp_path / "new")
    arguments = ["compare", str(old), str(tmp_path / "new"), "-o", str(tmp_path / "both")]
    assert cli._exit_code([*arguments, "--clustering-plot", "mean"]) == 2
    assert "earlier version" in capsys.readouterr().err and not (tmp_path / "both").exists()
    assert cli._exit_code(arguments) == 0
    assert "– 1.0 times chance" in Page(tmp_path / "both" / "comparison.html").text
