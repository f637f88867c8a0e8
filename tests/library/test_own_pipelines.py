"""wedgeflow inside a user's own Luigi pipeline."""

import subprocess
import sys
from pathlib import Path

import luigi
import luigi.mock
import pytest
from luigi.contrib.hdfs import HdfsTarget

import wedgeflow
from tasks.analysis import _path_of
from tests.graphs import FIGURE_1, complete, save
from tests.pipelines import triangles_of_a_pipeline

NESTED = """
import time, luigi, wedgeflow
from pipeline.phases.p1b_wedges_per_bin import WedgesPerBin

def slowly(*_):
    time.sleep(1.5)  # longer than Luigi's workers wait between pings
    return {}

class Own(luigi.Task):
    def output(self):
        return luigi.LocalTarget("out/summary.json")
    def run(self):
        WedgesPerBin.conclude = slowly
        wedgeflow.analyze([(1, 2), (2, 3), (3, 1)], out="out", report=False)

raise SystemExit(not luigi.build([Own()], workers=2, local_scheduler=True))
"""


class Edges(luigi.Task):
    path = luigi.Parameter()

    def output(self):
        return {"edges": luigi.LocalTarget(self.path)}

    def run(self):
        save(Path(self.path), FIGURE_1)


class Own(wedgeflow.Analysis):
    path = luigi.Parameter()
    report = False

    def requires(self):
        return Edges(self.path)


def build(*tasks):
    return luigi.build(tasks, local_scheduler=True, detailed_summary=True).scheduling_succeeded


def test_analyze_in_a_forked_task(tmp_path):
    subprocess.run([sys.executable, "-c", NESTED], cwd=tmp_path, check=True, timeout=120)


def test_an_analysis_follows_its_input(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    task = Own("g", out="out", samples=77)
    assert task.task_family == "Own" and not task.complete() and build(task)
    assert wedgeflow.Result.load("out").parameters.samples == 77 and task.complete()
    save(tmp_path / "g", complete(5))
    assert not task.complete() and build(task)
    assert wedgeflow.Result.load("out").triangles.value == 10
    (tmp_path / "g").unlink()
    assert task.complete() and not Own("other", out="out").complete()


@pytest.mark.parametrize("kind", ["text", "delta"])
def test_an_analysis_with_two_workers(tmp_path, kind):
    assert triangles_of_a_pipeline(tmp_path, tmp_path, kind) == 120


def test_two_analyses_with_one_out_are_told_what_to_do(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    one, other = (wedgeflow.Report(save(tmp_path / n, FIGURE_1), report=False) for n in "ab")
    assert not build(one, other) and "Give each its own `out`" in caplog.text
    assert not build(Own("a"), Own("b"))
    assert build(one) and build(other) and other.complete()


def test_the_paths_of_targets():
    assert _path_of(HdfsTarget("/data/g", fs=object())) == "hdfs:///data/g"
    for target in (luigi.mock.MockTarget("g"), object()):
        with pytest.raises(wedgeflow.InputError):
            _path_of(target)


def test_the_work_directory_on_luigis_command_line(tmp_path):
    save(tmp_path / "g", FIGURE_1)
    line = "--module tasks wedgeflow.Phase0Clean --inputs g --work-dir w --local-scheduler"
    subprocess.run([Path(sys.executable).with_name("luigi"), *line.split()], cwd=tmp_path)
    assert len(list(tmp_path.glob("w/*/0-*"))) == 1
