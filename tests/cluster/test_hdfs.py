"""The HDFS store on the real cluster."""

import contextlib
import datetime
import json
import multiprocessing
import os
import socket
import subprocess
import threading
from pathlib import Path

import pytest
import xxhash
from hdfs_native import Client
from luigi.contrib.hdfs import HdfsTarget

from pipeline.storage import store_for
from pipeline.storage.checksums import HASHED_BYTES
from pipeline.storage.committing import commit
from pipeline.storage.files import read_bytes
from pipeline.storage.hdfs import site, stamps
from pipeline.storage.output import Manifest, Output
from pipeline.storage.workspace import MARKER, digest
from tests import test_storage
from tests.cluster.runs import below, local_summary, put
from tests.graphs import command, save, skewed
from tests.library.test_shared_out import run_in_threads
from tests.pipelines import triangles_of_a_pipeline
from wedgeflow import InputError, Phase1aDegrees

pytestmark = pytest.mark.cluster


class TestHdfsStore(test_storage.StoreContract):
    schemes = ("hdfs",)


@pytest.mark.parametrize("size", [100, HASHED_BYTES + 1])
def test_a_stamp_sees_through_equal_size_and_times(cluster, root, size):
    hdfs, path, found = Client(cluster.layout.url), f"{root}/a [b]*{{c,d}}", []
    for last in (b"1", b"2", b"1"):
        put(path, bytes(size - 1) + last)
        hdfs.set_times(path.removeprefix(cluster.layout.url), 10**12, 10**12)
        found += store_for(path).stamps([store_for(path).stat(path)])
    assert found[0] == found[2] != found[1]


def test_a_stamp_is_the_same_whoever_works_it_out(root, tmp_path, monkeypatch):
    def stamp(**variables):
        with monkeypatch.context() as patch:
            for name, value in variables.items():
                patch.setenv(name, value)
            return store_for(root).stamps(store_for(root).children(root))

    put(f"{root}/a [b]*{{c,d}}", os.urandom(HASHED_BYTES + 1))
    put(f"{root}/empty", b"")
    read = stamp()
    monkeypatch.setattr(stamps, "READ_BYTES", 0)
    assert stamp(HADOOP_HOME="", PATH="") == read
    with monkeypatch.context() as patch:
        patch.delattr(stamps, "_crc32c")
        assert stamp() == read
    (hanging := tmp_path / "hadoop").write_text("#!/bin/sh\nexec /bin/sleep 600\n")
    hanging.chmod(0o755)
    monkeypatch.setattr(stamps, "_COMMAND_SECONDS", 1)
    assert stamp(HADOOP_HOME="", PATH=str(tmp_path)) == read


@pytest.mark.parametrize("had_hadoop", [True, False])
def test_a_large_input_of_format_1_is_no_new_input(root, tmp_path, had_hadoop):
    def revisions(**variables):
        done = command("nightly", cwd=tmp_path, env=os.environ | variables)
        assert done.returncode == 0, done.stderr
        return json.loads(record.read_text())["revision"]

    path = put(f"{root}/2026-03-01", b"1 2\n2 3\n" + (b"#" * 999 + b"\n") * 68_000)
    if had_hadoop:
        said = subprocess.check_output([site.hadoop_command(), "fs", "-checksum", path], text=True)
    content = store_for(path).read(path)
    stamp = said.split()[-1] if had_hadoop else xxhash.xxh3_128_hexdigest(content)
    former = digest([("2026-03-01", content.size, stamp)], {})

    site_of_format_1 = Path(__file__).parents[1] / "format1"
    night = json.loads(next(site_of_format_1.glob("history/**/2026-03-01/night.json")).read_text())
    (record := tmp_path / "history/results/g/2026-03-01/night.json").parent.mkdir(parents=True)
    now = datetime.datetime.now(datetime.UTC).isoformat()
    record.write_text(json.dumps(night | {"graph": "g", "fingerprint": former, "recorded": now}))
    (tmp_path / "luigi.cfg").write_text(
        f"[wedgeflow.nightly:g]\ninput = {root}/{{date}}\nhistory = history\nreport = no\n"
        "start = 2026-03-01\nend = 2026-03-01\nsettle_minutes = 0\n"
    )
    first = night["revision"]
    assert revisions() == revisions(HADOOP_HOME="", PATH="") == first

    (tmp_path / "work" / former).mkdir(parents=True)
    (tmp_path / "work" / former / MARKER).write_text(json.dumps({"format": 1, "inputs": [path]}))
    assert Phase1aDegrees(inputs=[path], work=tmp_path / "work").fingerprint == former
    put(path, content.to_pybytes().replace(b"2 3", b"2 4"))
    assert revisions() == first + 1


@pytest.mark.parametrize("size", [100, (16 << 20) + 100])
def test_a_file_that_is_open_for_writing_is_refused(cluster, root, analyze, size):
    with Client(cluster.layout.url).create(f"{root}/g".removeprefix(cluster.layout.url)) as file:
        file.write(b"1 2\n" * (size // 4))
        file.hsync()
        file.write(b"2 3\n")
        with pytest.raises(InputError, match="g: is still open for writing"):
            analyze(root)
    assert analyze(root).edges == 2


def test_a_rename_whose_reply_is_lost(cluster, root):
    def relay(source, target, swallowed):
        with contextlib.suppress(OSError), source, target:
            while (data := source.recv(1 << 16)) and not (swallowed and swallowed.is_set()):
                if b"rename2" in data and not lost:
                    lost.append(data)
                    cut.set()
                target.sendall(data)
            cut.clear()
            target.shutdown(socket.SHUT_RDWR)

    def serve():
        with contextlib.suppress(OSError):
            while client := server.accept()[0]:
                namenode = socket.create_connection(("127.0.0.1", cluster.layout.ports["namenode"]))
                for ends in ((client, namenode, None), (namenode, client, cut)):
                    threading.Thread(target=relay, args=ends, daemon=True).start()

    lost, cut = [], threading.Event()
    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        through = root.replace(cluster.layout.url, f"hdfs://127.0.0.1:{server.getsockname()[1]}")
        commit(f"{through}/parts", f"{through}/output", Manifest((), {}, {}, 0.0, []))
    assert lost and Output.find(f"{root}/output")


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


def test_an_analysis_in_a_users_pipeline(root, tmp_path):
    assert triangles_of_a_pipeline(root, tmp_path) == 120


def test_runs_with_one_out_each_get_their_own_result(root, tmp_path):
    run_in_threads(f"{root}/out", str(tmp_path / "work"), times=2)


def test_nightly_and_clean(root, tmp_path):
    def nightly():
        return command("nightly", cwd=tmp_path).returncode

    def deliver(day, seed):
        edges = save(tmp_path / "edges", skewed(seed=seed))
        put(f"{root}/in/2026-03-0{day}/part-00000", edges.read_bytes())
        return command("run", edges, "--json", "--no-report", cwd=tmp_path).stdout

    def summaries():
        return {read_bytes(p).decode() for p in below(f"{root}/history") if "summary.json" in p}

    (tmp_path / "luigi.cfg").write_text(
        f"[wedgeflow.nightly:g]\ninput = {root}/in/{{date}}\nwork = {root}/work\n"
        f"history = {root}/history\nstart = 2026-03-01\nend = 2026-03-02\nsettle_minutes = 0\n"
    )
    first = deliver(1, seed=1)
    assert (nightly(), summaries()) == (3, {first})
    second = deliver(2, seed=2)
    assert (nightly(), summaries()) == (0, {first, second})
    replaced = deliver(2, seed=3)
    assert nightly() == 0 and replaced in summaries()
    assert len(read_bytes(f"{root}/history/history.csv").splitlines()) == 3

    assert store_for(root).children(f"{root}/work")
    assert command("clean", "--work", f"{root}/work", cwd=tmp_path).returncode == 0
    assert not store_for(root).children(f"{root}/work")
