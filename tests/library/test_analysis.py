"""An `Analysis` whose input is cleaned up or replaced, and the ways to give it settings."""

import json
import os
import shutil
from pathlib import Path

import deltalake
import luigi
import pyarrow as pa
import pytest
from luigi.util import requires

import wedgeflow
from pipeline.readers.discovery.identity import InputIdentity
from pipeline.settings.reading import ReadOptions
from pipeline.storage import local
from tests.graphs import complete, save

EDGES = complete(5)


class Existing(luigi.ExternalTask):
    path = luigi.Parameter()

    def output(self):
        return luigi.LocalTarget(self.path)


class OfPaths(wedgeflow.Analysis):
    paths = luigi.ListParameter(default=("g",))
    out, report = "out", False

    def requires(self):
        return [Existing(path) for path in self.paths]


@pytest.fixture(autouse=True)
def parts(tmp_path, monkeypatch):
    """A job's output of three parts, with ten edges in all."""
    monkeypatch.chdir(tmp_path)
    Path("g").mkdir()
    made = [save(Path(f"g/part-{i}"), EDGES[i::3]) for i in range(3)]
    Path("g/_SUCCESS").touch()
    return made


def edges_after(task):
    assert luigi.build([task], local_scheduler=True) and task.complete()
    return wedgeflow.Result.load("out").edges


# At 30 bytes, the whole input is stamped as a large one, and what remains of it would not be.
@pytest.mark.parametrize("hashed_bytes", [30, 1 << 20])
def test_a_directory_that_is_cleaned_up_file_by_file(parts, monkeypatch, hashed_bytes):
    monkeypatch.setattr(local, "HASHED_BYTES", hashed_bytes)
    assert edges_after(OfPaths()) == 10
    for path in (*parts, Path("g/_SUCCESS")):
        path.unlink()
        assert edges_after(OfPaths()) == 10
    Path("g/_SUCCESS").touch()
    assert edges_after(OfPaths()) == edges_after(OfPaths(samples=5)) == 10


def test_some_of_several_targets_are_cleaned_up(parts):
    Path("h").mkdir()
    parts[0].rename("h/part-0")
    assert edges_after(OfPaths(["g", "h"])) == 10
    assert not OfPaths(["g"]).complete()  # h is still there, so it has been dropped on purpose
    parts[1].unlink()
    shutil.rmtree("h")
    assert edges_after(OfPaths(["g", "h"])) == edges_after(OfPaths(["g"])) == 10
    save(parts[2], complete(3))
    assert not OfPaths(["g", "h"]).complete() and edges_after(OfPaths(["g"])) == 3


def test_fewer_and_older_files_of_the_same_size_are_a_new_input(parts):
    assert edges_after(OfPaths()) == 10
    parts[0].unlink()
    os.utime(save(parts[1], EDGES[0::3][:3]), (0, 0))
    assert edges_after(OfPaths()) == 6


def test_an_input_that_was_written_again_and_then_cleaned_up(parts):
    assert edges_after(OfPaths()) == 10
    for part in parts:
        part.write_bytes(part.read_bytes())
    assert OfPaths().complete()
    parts[0].unlink()
    assert edges_after(OfPaths()) == 10


def test_a_renamed_partition_is_a_new_input():
    for v, others in ((1, "2\n3\n"), (2, "3\n")):
        Path(f"t/src={v}").mkdir(parents=True)
        Path(f"t/src={v}/part-0.csv").write_text(f"dst\n{others}")
    assert edges_after(OfPaths(["t"])) == 3
    Path("t/src=2").rename("t/src=3")
    assert edges_after(OfPaths(["t"])) == 2


def test_rows_deleted_from_a_delta_table_count_and_its_cleanup_does_not():
    table = pa.table({"src": EDGES[:, 0], "dst": EDGES[:, 1], "day": EDGES[:, 0] % 2})
    deltalake.write_deltalake("t", table, partition_by=["day"])
    assert edges_after(OfPaths(["t"])) == 10
    deltalake.DeltaTable("t").delete("day = 1")
    assert edges_after(OfPaths(["t"])) == 6
    Path("t/day=0").rename("aside")
    assert edges_after(OfPaths(["t"])) == 6
    Path("aside").rename("t/day=0")
    shutil.rmtree("t/_delta_log")
    assert edges_after(OfPaths(["t"])) == 6


def test_results_without_a_record_of_their_files_outlast_a_cleanup(parts):
    assert edges_after(OfPaths()) == 10
    run = json.loads(Path("out/run.json").read_text())
    del run["input"]
    Path("out/run.json").write_text(json.dumps(run | {"format": 2}))
    assert not OfPaths().complete()
    parts[0].unlink()
    assert edges_after(OfPaths()) == 10


def test_the_record_takes_eight_bytes_for_a_file():
    for i in range(3, 300):
        Path(f"g/part-{i}").touch()
    assert len(InputIdentity(["g"], ReadOptions()).record().hashes) == 8 * 300


class Export(Existing):
    weight = luigi.Parameter(default="heavy")
    options = luigi.DictParameter(default={"compression": "none", "retries": 3})


@requires(Export)
class Inheriting(wedgeflow.Analysis):
    out, report = "out", False


class WithOwnNames(OfPaths):
    weight = 0.5
    merge = luigi.BoolParameter(default=True)
    options = ("--verbose", "--force")

    @property
    def directed(self):
        raise AssertionError("This is no setting.")


@pytest.mark.parametrize("make", [WithOwnNames, lambda: Inheriting(path="g")])
def test_a_subclass_may_use_the_names_of_later_settings_for_itself(make):
    assert edges_after(task := make()) == 10 and task.weight in (0.5, "heavy")
    result = wedgeflow.Result.load("out")
    assert result.directed is None and result.weighted is None


class WithParameter(OfPaths):
    options = luigi.DictParameter()
    exact = True


class WithProperty(OfPaths):
    @property
    def options(self):
        return {"directed": True, "exact": False, "samples": 7, "columns": [2, 1]}


@pytest.mark.parametrize(
    "make", [WithProperty, lambda: WithParameter(options=WithProperty().options)]
)
def test_options_take_new_and_old_settings(make):
    assert edges_after(make()) == 10
    result = wedgeflow.Result.load("out")
    assert (result.directed.arcs, result.parameters.samples) == (10, 7)
    assert "columns 2 and 1" in json.loads(Path("out/run.json").read_text())["reading"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"directd": True}, "Did you mean directed"),
        ({"directed": True, "colour": "red"}, "'colour' in its `options` is not a setting"),
        ({"merge": "mean"}, "must be one of"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(wedgeflow.InputError, match=message):
        WithParameter(options=options).complete()
