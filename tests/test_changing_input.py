"""A run is of its input as it was at the start, and its results are never taken for a later one."""

import shutil

import luigi
import pyarrow as pa
import pytest

from pipeline.phases.p0_clean import Clean
from pipeline.results.run_record import RunRecord
from tasks.degrees import Phase1aDegrees
from tasks.report import Report
from tests.graphs import save
from tests.readers.lake_tables import write_delta, write_iceberg
from wedgeflow import Analysis, Result

TRIANGLE = pa.table({"src": [1, 2, 3], "dst": [2, 3, 1]})
ONE_MORE = pa.table({"src": [3], "dst": [4]})


def before(monkeypatch, owner, method, change):
    original = getattr(owner, method)

    def changed_first(*arguments):
        change()
        return original(*arguments)

    monkeypatch.setattr(owner, method, changed_first)


@pytest.mark.parametrize("change", ["replaced", "deleted"])
def test_a_change_after_phase_0(tmp_path, analyze, monkeypatch, change):
    """Names as ids have the report ask for a further phase, which Luigi makes anew."""
    graph, out = tmp_path / "g", tmp_path / "out"
    graph.mkdir()
    (graph / "edges.txt").write_text("a b\nb c\nc a\n")

    def make_change():
        shutil.rmtree(graph)
        if change == "replaced":
            (graph / "day=2").mkdir(parents=True)
            save(graph / "day=2/edges.txt", [(1, 2)])

    before(monkeypatch, Phase1aDegrees, "run", make_change)
    assert analyze(graph, out=out, exact=True).triangles.value == 1
    monkeypatch.undo()
    if change == "replaced":
        same = {"work": tmp_path / "work", "out": out, "exact": True, "report": False}
        assert not Report(inputs=[graph], **same).complete()


@pytest.mark.parametrize("kind", ["delta", "iceberg"])
def test_a_table_is_pinned_when_the_run_starts(tmp_path, analyze, monkeypatch, kind):
    root, out = str(tmp_path / "t"), tmp_path / "out"
    if kind == "delta":
        write_delta(root, TRIANGLE)
        version = "0"
        before(monkeypatch, Clean, "conclude", lambda: write_delta(root, ONE_MORE, mode="append"))
    else:
        table = write_iceberg(root, tmp_path, TRIANGLE)
        version = table.metadata_location.rpartition("/")[2]
        before(monkeypatch, Clean, "conclude", lambda: table.append(ONE_MORE))
    assert analyze(root, out=out).edges == 3
    assert RunRecord.load(out).input.table_versions == {root: version}
    monkeypatch.undo()
    assert analyze(root, out=out).edges == 4


@pytest.mark.parametrize("workers", [1, 2])
def test_an_analysis_of_a_table_that_keeps_growing_ends(tmp_path, monkeypatch, workers):
    """One commit comes before Luigi makes the report anew, and one before phase 0."""
    root, out = str(tmp_path / "t"), tmp_path / "out"
    write_delta(root, TRIANGLE)
    write_delta(root, ONE_MORE, mode="append")
    write_delta(root, ONE_MORE, mode="append")
    commits = sorted((tmp_path / "t/_delta_log").glob("*.json"))[1:]
    held_back = [commit.rename(tmp_path / commit.name) for commit in commits]

    def grow():
        if waiting := [commit for commit in held_back if commit.exists()]:
            waiting[0].rename(f"{root}/_delta_log/{waiting[0].name}")

    class Table(luigi.ExternalTask):
        def output(self):
            return luigi.LocalTarget(root)

    class OfGrowingTable(Analysis):
        def requires(self):
            return Table()

    task = OfGrowingTable(work=str(tmp_path / "work"), out=str(out), report=False)
    before(monkeypatch, Report, "requires", grow)
    for_input = Report.for_input
    monkeypatch.setattr(
        Report, "for_input", lambda *given, **named: grow() or for_input(*given, **named)
    )
    assert luigi.build([task], local_scheduler=True, workers=workers)
    assert Result.load(out).edges == 3
    assert not task.complete()
