"""The HDFS store on the real cluster."""

import multiprocessing
import os

import pytest
from hdfs_native import Client
from luigi.contrib.hdfs import HdfsTarget

from pipeline.storage import store_for
from pipeline.storage.checksums import HASHED_BYTES
from tests import test_storage
from tests.cluster.runs import local_summary, put
from tests.graphs import command, save, skewed
from wedgeflow import InputError, Phase1aDegrees

pytestmark = pytest.mark.cluster


class TestHdfsStore(test_storage.StoreContract):
    schemes = ("hdfs",)


@pytest.mark.parametrize("size", [100, HASHED_BYTES + 1])
def test_a_stamp_sees_through_equal_size_and_times(cluster, root, size):
    hdfs, path, stamps = Client(cluster.layout.url), f"{root}/a [b]*{{c,d}}", []
    for last in (b"1", b"2", b"1"):
        put(path, bytes(size - 1) + last)
        hdfs.set_times(path.removeprefix(cluster.layout.url), 10**12, 10**12)
        stamps += store_for(path).stamps([store_for(path).stat(path)])
    assert stamps[0] == stamps[2] != stamps[1]


def test_reading_across_blocks(root):
    content = os.urandom(40 << 20)
    path = put(f"{root}/%20#?", content)
    assert store_for(path).read(path).to_pybytes() == content
    with store_for(path).open(path) as file:
        file.seek((16 << 20) - 5)
        assert file.read(10) == content[(16 << 20) - 5 :][:10]
        file.seek(-3, os.SEEK_END)
        assert (file.read(10), file.read(10)) == (content[-3:], b"")


def test_an_empty_directory_gives_way(root):
    store = store_for(root)
    put(f"{root}/a/x", b"x")
    store.make_directory(f"{root}/b")
    store.rename(f"{root}/a", f"{root}/b")
    assert [entry.name for entry in store.children(f"{root}/b")] == ["x"]


def test_the_default_file_system_and_a_colon(cluster, root):
    path = put(f"{root}/x", b"x").replace(cluster.layout.url, "hdfs://")
    assert store_for(path).read(path).to_pybytes() == b"x"
    with pytest.raises(InputError, match="colon"):
        store_for(root).stat(f"{root}/12:30")


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_forked_child_can_read(root):
    def read_often():
        assert all(store_for(path).read(path).size == 1 for _ in range(20))

    path = put(f"{root}/x", b"x")
    read_often()
    child = multiprocessing.get_context("fork").Process(target=read_often, daemon=True)
    child.start()
    child.join(10)
    assert child.exitcode == 0


def test_the_local_engine_on_hdfs(graph, local_graph, root, tmp_path):
    done = command("run", graph, "--work", root, "--json", "--no-report", cwd=tmp_path)
    assert done.stdout == local_summary(local_graph), done.stderr
    target = Phase1aDegrees(inputs=[graph], work=root).output()
    assert isinstance(target, HdfsTarget) and target.exists()
    target.remove()
    assert not target.exists()


def test_nightly_and_clean(root, tmp_path):
    def nightly():
        return command("nightly", cwd=tmp_path).returncode

    def deliver(day, seed):
        edges = save(tmp_path / "edges", skewed(seed=seed))
        put(f"{root}/in/2026-03-0{day}/part-00000", edges.read_bytes())
        return command("run", edges, "--json", "--no-report", cwd=tmp_path).stdout

    def summaries():
        return {path.read_text() for path in tmp_path.glob("history/**/summary.json")}

    (tmp_path / "luigi.cfg").write_text(
        f"[wedgeflow.nightly:g]\ninput = {root}/in/{{date}}\nwork = {root}/work\n"
        "history = history\nstart = 2026-03-01\nend = 2026-03-02\nsettle_minutes = 0\nreport = no\n"
    )
    first = deliver(1, seed=1)
    assert (nightly(), summaries()) == (3, {first})
    second = deliver(2, seed=2)
    assert (nightly(), summaries()) == (0, {first, second})
    replaced = deliver(2, seed=3)
    assert nightly() == 0 and replaced in summaries()
    assert len((tmp_path / "history/history.csv").read_text().splitlines()) == 3

    assert store_for(root).children(f"{root}/work")
    assert command("clean", "--work", f"{root}/work", cwd=tmp_path).returncode == 0
    assert not store_for(root).children(f"{root}/work")
