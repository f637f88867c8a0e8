"""What the first release stored must open in every later one. Never regenerate `format1/`."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from pyarrow import parquet

from tasks import Result
from tests.graphs import Naive, command

GRAPH = "data/2026-03-01.txt"
SAMPLED_PHASES = "0 1a 1b 1c 2a 2b 2c 3a 3b 4a 4b"  # the summary is made again, with more figures
AS_THEN = ("--upward-samples", "0", "--no-report", "--json")


@pytest.fixture
def site(tmp_path):
    return shutil.copytree(Path(__file__).with_name("format1"), tmp_path / "site")


def stored_keys_agree(stored, now):
    """A later format may have more keys."""
    if isinstance(stored, dict):
        return all(stored_keys_agree(v, now[k]) for k, v in stored.items() if k != "format")
    if isinstance(stored, list):
        return len(stored) == len(now) and all(map(stored_keys_agree, stored, now))
    return now == pytest.approx(stored, rel=1e-12) if type(stored) is float else now == stored


def summary(directory):
    return json.loads((directory / "summary.json").read_text())


def test_results_open_whole(site):
    for name in ("sampled", "exact"):
        loaded = json.loads(Result.load(site / name).to_json())
        assert stored_keys_agree(summary(site / name), loaded)
    naive = Naive(
        [list(map(int, line.split())) for line in (site / GRAPH).read_text().splitlines()]
    )
    assert Result.load(site / "exact").triangles.value == len(naive.triangles)
    vertices = parquet.read_table(site / "exact/vertices.parquet").to_pydict()
    assert dict(zip(vertices["vertex"], vertices["degree"], strict=True)) == naive.degree
    assert command("compare", "sampled", "exact", cwd=site).returncode == 0


def test_finished_phases_are_reused(site):
    done = command("run", GRAPH, *AS_THEN, cwd=site)
    assert f"Reused phases {SAMPLED_PHASES}." in done.stderr
    assert stored_keys_agree(summary(site / "sampled"), json.loads(done.stdout))


@pytest.mark.parametrize("lost", ["1b 1c 2a", "2c 3b", "3b 4a 4b", SAMPLED_PHASES])
def test_stored_phases_fit_with_those_computed_today(site, lost):
    for phase in [*lost.split(), "4c"]:
        for output in site.glob(f"work/*/{phase}-*"):
            shutil.rmtree(output)
    done = command("run", GRAPH, *AS_THEN, cwd=site)
    assert stored_keys_agree(summary(site / "sampled"), json.loads(done.stdout))


def test_upward_samples_build_on_the_stored_degrees(site):
    done = command("run", GRAPH, "--no-report", "--json", cwd=site)
    assert "Reused phases 0 1a 1b 1c." in done.stderr
    assert json.loads(done.stdout)["triangles"] == summary(site / "exact")["triangles"]


def test_exact_phases_are_reused(site):
    shutil.rmtree(next(site.glob("work/*/x5-*")))
    done = command("run", GRAPH, "--exact", "--no-report", "--json", cwd=site)
    assert "Reused phases 0 1a 1b 1c x1 x2 x3 x4." in done.stderr
    assert stored_keys_agree(summary(site / "exact"), json.loads(done.stdout))


def test_the_history_goes_on(site):
    def rows():
        return list(csv.DictReader((site / "history/history.csv").read_text().splitlines()))

    stored = rows()
    shutil.copy(site / GRAPH, site / "data/2026-03-03.txt")
    done = command("nightly", "--to", "2026-03-03", cwd=site)
    assert done.returncode == 0 and "2 up to date, 1 computed" in done.stderr
    assert len(stored) == 2 and stored_keys_agree(stored, rows()[:2]) and len(rows()) == 3


def test_clean_knows_the_work_directory(site):
    assert command("clean", "--work", "work", cwd=site).returncode == 0
    assert not list(site.glob("work/*"))
