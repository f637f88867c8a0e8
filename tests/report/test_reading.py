"""What people read: the table, the help, and plots that must hold many decades or many runs."""

import dataclasses
import itertools

import numpy as np
import pytest
from matplotlib.figure import Figure

from pipeline.report import wording
from pipeline.report.table import terminal_table
from tests.graphs import command, complete, save, skewed, star
from tests.report.pages import Page, chromium, overflow
from wedgeflow import Estimate


def drawn(result, name):
    axes = result.plot(name, Figure().subplots())
    return axes, list(next(line for line in axes.lines if line.get_gid()).get_ydata())


def test_the_table_of_the_largest_graphs_fits_80_columns(analyze):
    result, vast = (
        analyze(skewed(), upward_samples=0, samples=100),
        Estimate(4.2e12, 4.1e12, 4.3e12),
    )
    sizes = {"min_degree": 2**24 + 1, "max_degree": 2**25, "vertices": 10**9, "wedges": 10**16}
    bins = (*result.bins, dataclasses.replace(result.bins[-1], **sizes, triangles=vast))
    for profile in (result, dataclasses.replace(result, wedges=10**16, triangles=vast, bins=bins)):
        table = terminal_table(profile)
        assert max(map(len, table.splitlines())) <= 80
        assert f" {wording.value(profile.triangles, whole=True)} " in table


def test_the_help_has_groups_and_examples(tmp_path):
    text = command("run", "--help", cwd=tmp_path).stdout
    assert text.index("Accuracy:") < text.index("  --exact  ") < text.index("Examples:")
    assert "phase 2c" not in text and max(map(len, text.splitlines())) <= 80


@pytest.mark.parametrize(("name", "text"), [("csv", "a b,c\nc,d e\n"), ("tsv", "a,b\tc\nc\td,e\n")])
def test_csv_and_tsv_name_their_delimiters(name, text, tmp_path):
    (tmp_path / "g").write_text(text)
    command("run", "g", "--format", name, "--no-header", "-o", "o", "--no-report", cwd=tmp_path)
    assert '"vertices": 3' in (tmp_path / "o/summary.json").read_text()


def test_clustering_over_decades_is_logarithmic_and_keeps_its_zeros(analyze):
    hub = np.vstack([1000 + star(400), [(1001, 1002)], 2000 + star(20)])
    axes, heights = drawn(analyze(np.vstack([complete(6), hub]), exact=True), "clustering")
    assert axes.get_yscale() == "symlog" and min(heights) == axes.get_ylim()[0] == 0
    zero, least = (axes.transData.transform((2, y))[1] for y in (0, min(filter(None, heights))))
    assert least - zero > 0.05 * axes.bbox.height
    assert drawn(analyze(complete(6)), "clustering")[0].get_yscale() == "linear"


def test_the_density_and_the_ccdf(analyze, tmp_path):
    result = analyze(np.vstack([star(6), [(1, 2)]]), out=tmp_path, report=True, degree_plot="ccdf")
    assert drawn(result, "degree-ccdf")[1] == pytest.approx([1, 3 / 7, 1 / 7])
    assert drawn(result, "degree-density")[1] == pytest.approx([4 / 7, 2 / 7, 1 / 7 / 2])
    assert "at least this degree" in Page(tmp_path / "report.html").text


def test_without_a_closed_sample_no_bin_may_have_more_than_the_total(analyze):
    random = np.random.default_rng(0)
    sides = (3000 * random.random((40_000, 2)) ** 3).astype(int) * 2 + [0, 1]
    for settings in ({"upward_samples": 0}, {"upward_samples": 500}, {"estimator": "paper"}):
        result = analyze(sides, samples=200, **settings)
        assert result.triangles.value == 0 < result.triangles.high
        assert max(b.triangles.high for b in result.bins) <= result.triangles.high


def test_a_count_of_certain_triangles_is_whole_even_if_more_may_exist(analyze):
    blades = [(2 * i + 1, 2 * i + 2) for i in range(419)]
    result = analyze(np.vstack([star(2 * 419), blades]), upward_samples=0)
    counts = [result.triangles, *(b.triangles for b in result.bins)]
    assert [repr(n) for count in counts for n in (count.value, count.low)] == ["419"] * 6


def test_a_comparison_of_four_runs_on_a_phone(analyze, tmp_path):
    names = ["web.txt.gz", "mail.v2.csv", "roads.tsv", "a rather long name.edges"]
    for seed, name in zip(itertools.count(), names):
        graph = save(tmp_path / name.removesuffix(".gz"), skewed(4000, 30_000, seed))
        analyze(graph, out=tmp_path / f"{seed}", samples=20, upward_samples=0, seed=seed)
    command("compare", *range(4), cwd=tmp_path, check=True)
    page = Page(path := tmp_path / "wedgeflow-comparison/comparison.html")
    assert page.within("h1") == ["web · mail.v2 · roads · a rather long name"]
    assert "stops short of the highest degrees" in page.text
    with chromium() as (tab, _):
        tab.set_viewport_size({"width": 360, "height": 700})
        tab.goto(path.as_uri())
        assert overflow(tab) == 0
