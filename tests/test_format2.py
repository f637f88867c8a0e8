"""What was stored in format 2 must open in every later release. Never regenerate `format2/`."""

import csv
import json
import shutil
from pathlib import Path

import pytest

from tests.graphs import command
from tests.report.pages import Page
from tests.test_format1 import (
    GRAPH,
    stored_keys_agree,
    summary,
    test_the_history_goes_on,  # noqa: F401  # it runs here too, on this module's `site`
)
from wedgeflow import Result

# The summary is made again, with more figures.
PHASES = {
    "sampled": "0 1a 1b 1c 1d 1e 2a 2b 2c 3a 3b 4a 4b",
    "exact": "0 1a 1b 1c x1 x2 x3 x4",
}


@pytest.fixture
def site(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format2"), tmp_path / "site")


def rerun(site, name):
    done = command(
        "run", GRAPH, "--no-report", "--json", *["--exact"] * (name == "exact"), cwd=site
    )
    assert stored_keys_agree(summary(site / name), json.loads(done.stdout))
    return done.stderr


@pytest.mark.parametrize(("name", "table"), [("sampled", "triangles"), ("exact", "vertices")])
def test_results_open_whole(site, name, table):
    result = Result.load(site / name)
    assert stored_keys_agree(summary(site / name), json.loads(result.to_json()))
    assert len(result.table(table)) > 0


@pytest.mark.parametrize("name", PHASES)
def test_finished_phases_are_reused(site, name):
    assert f"Reused phases {PHASES[name]}." in rerun(site, name)


@pytest.mark.parametrize(
    ("name", "lost"),
    [
        ("sampled", "1d 2a 3a 4c"),
        ("sampled", "1e 2c 4b 4c"),
        ("exact", "x2 x4 x5"),
        ("exact", "x3 x5"),
    ],
)
def test_stored_phases_fit_with_those_computed_today(site, name, lost):
    for phase in lost.split():
        shutil.rmtree(next(site.glob(f"work/*/{phase}-*")))
    assert PHASES[name] not in rerun(site, name)


def test_a_history_keeps_its_bad_nights_warnings_and_metrics(site):
    def lines(name):
        return set((history / name).read_text().splitlines())

    history = site / "troubled/history"
    metrics = {line for line in lines("metrics.prom") if not line.startswith("#")}
    rows = list(csv.DictReader((history / "history.csv").read_text().splitlines()))
    done = command("nightly", "--to", "2026-03-02", cwd=history.parent)
    assert done.returncode == 0 and "2 up to date." in done.stderr
    assert metrics <= lines("metrics.prom")
    now = csv.DictReader((history / "history.csv").read_text().splitlines())
    assert stored_keys_agree(rows, list(now))
    page = Page(history / "trend.html").text
    assert "2026-03-04 Bad input:" in page and "2026-03-05 Waiting:" in page
    assert "1 of 7 lines were bad" in page
