"""The page, the log and the metrics tell of bad nights as well as of good ones."""

import gzip
import subprocess
import sys
import time
from pathlib import Path

import pytest

from tests.graphs import FIGURE_1, complete
from tests.report.pages import Page, chromium, overflow


@pytest.fixture
def troubled(site):
    """Two good days, a skipped one, a bad one and a missing one."""
    site.configure(end="2026-03-05", skip="2026-03-03", metrics="collector/g.prom")
    site.deliver(1, FIGURE_1)
    site.deliver(2, complete(5))
    site.deliver(4, []).write_text("1 2\n2 3\n4\n3 1\n")
    code, site.log = site.nightly()
    assert code == 2
    return site


def test_the_last_nights_are_shown_with_their_causes(troubled):
    text = Page(troubled.history / "trend.html").text
    top, _, days = text.partition("Days without results: 2.")
    assert "g 2026-03-05 2026-03-02 2 Waiting: no data at" in top
    assert "2026-03-04 Bad input:" in days and "2026-03-04.txt, line 3" in days
    assert "2026-03-05 Waiting:" in days and "2026-03-03 Skipped:" in days

    for day in (4, 5):
        troubled.deliver(day, complete(5))
    assert troubled.nightly()[0] == 0
    text = Page(troubled.history / "trend.html").text
    assert "Days without results: 0." in text and "Waiting" not in text and "Bad input" not in text


def test_one_line_for_each_day_and_phases_on_request(troubled):
    lines = troubled.log.splitlines()
    assert [line[:13] for line in lines[:-2]] == [f"g 2026-03-0{day}:" for day in (1, 2, 4, 5)]
    troubled.deliver(5, complete(6))
    assert "degree of each vertex" in troubled.nightly("--verbose")[1]


def test_metrics(troubled):
    text = (troubled.path / "collector/g.prom").read_text()
    assert text == (troubled.history / "metrics.prom").read_text()
    found = dict(line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#"))
    expected = {"triangles": "10", "edges": "10", "days_failed": "1", "days_waiting": "1"}
    assert {name: found[f'wedgeflow_{name}{{graph="g"}}'] for name in expected} == expected
    assert found['wedgeflow_marked{graph="g",figure="edges"}'] == "1"
    assert (
        0 <= time.time() - int(found['wedgeflow_last_success_timestamp_seconds{graph="g"}']) < 600
    )


@pytest.mark.parametrize("content", [b"", b"source,target\n"])
def test_a_compressed_file_without_edges_waits(site, content):
    site.deliver(1, []).write_bytes(gzip.compress(content))
    code, log = site.nightly()
    assert code == 3 and "is empty" in log
    assert "none 1 Waiting:" in Page(site.history / "trend.html").text


def test_plain_luigi_notes_a_bad_night_too(site):
    luigi = [Path(sys.executable).with_name("luigi"), "--module", "tasks", "--local-scheduler"]
    line = [*luigi, "wedgeflow.Nightly", "--date", "2026-03-01"]
    for state in ("Waiting: no data", "Bad input:"):
        subprocess.run(line, cwd=site.path, capture_output=True)
        assert state in Page(site.history / "trend.html").text
        site.deliver(1, []).write_text("1 2\n" * 50_000 + "4\n")


def test_the_page_at_the_width_of_a_phone(troubled):
    with chromium() as (tab, complaints):
        tab.set_viewport_size({"width": 360, "height": 700})
        tab.goto((troubled.history / "trend.html").as_uri())
        assert overflow(tab) == 0 and not complaints
        assert tab.evaluate("document.images[0].naturalWidth") < 360  # so its text is not shrunk
