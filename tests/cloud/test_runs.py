"""Whole runs whose input, work, results and history are in object stores."""

import csv
import itertools
import json
import os
import signal
import subprocess

import deltalake
import pyarrow as pa
import pytest

from deploy.stores.gateway import gateway
from pipeline.storage import store_for
from pipeline.storage.files import read_bytes
from pipeline.storage.output import Output
from tests.cluster.runs import below, local_summary, put
from tests.graphs import WEDGEFLOW, Naive, command, save, skewed
from tests.library.test_shared_out import run_in_threads
from tests.pipelines import triangles_of_a_pipeline
from wedgeflow import Phase1aDegrees, Report, Result

QUIET = ("--json", "--no-report")


@pytest.fixture(scope="module")
def edges(tmp_path_factory):
    return save(tmp_path_factory.mktemp("graph") / "edges.tsv", skewed())


@pytest.fixture(scope="module")
def expected(edges):
    return local_summary(edges)


def holds_only_whole_outputs(work):
    (workspace,) = store_for(work).children(work)
    for entry in store_for(work).children(workspace.path):
        if entry.name != "wedgeflow.json":
            names = {path.rpartition("/")[2] for path in below(entry.path)} - {"_manifest.json"}
            assert names == {part.name for part in Output.open(entry.path).manifest.parts}
    return True


def test_input_work_and_results(root, edges, expected, tmp_path, stores):
    lines = edges.read_bytes().splitlines(keepends=True)
    for number in range(3):
        put(f"{root}/in/day=1/part {number}.tsv", b"".join(lines[number::3]))
    put(f"{root}/out/bins.csv", b"mine")
    run = ("run", f"{root}/in/*/part*", "--work", f"{root}/work", "--out", f"{root}/out", "--json")
    first = command(*run, cwd=tmp_path)
    assert (first.stdout, list(tmp_path.iterdir())) == (expected, []), first.stderr
    assert read_bytes(f"{root}/out/bins.csv.~1~") == b"mine"
    assert b"<svg" in read_bytes(f"{root}/out/figures/clustering.svg")
    assert holds_only_whole_outputs(f"{root}/work")

    exact = command(*run, "--exact", "--no-report", cwd=tmp_path)
    assert "Reused phases 0 1a 1b 1c" in exact.stderr
    by_vertex = Result.load(f"{root}/out").table("vertices").to_pydict()
    assert {
        v: n for v, n in zip(by_vertex["vertex"], by_vertex["triangles"], strict=True) if n
    } == Naive(skewed()).at
    assert not store_for(root).stat(f"{root}/out/report.html")
    stored = b"".join(map(read_bytes, below(root))) + (first.stderr + exact.stderr).encode()
    assert b"made-up-secret" not in stored and b"127.0.0.1" not in stored

    put(f"{root}/in/day=1/part 0.tsv", b"".join(lines[::3]).replace(b"1", b"2"))
    assert "Reused" not in command(*run, "--no-report", cwd=tmp_path).stderr
    young = command("clean", "--work", f"{root}/work", "--older-than", 1, cwd=tmp_path)
    assert young.stdout.count("kept") == 2
    assert command("clean", "--work", f"{root}/work", cwd=tmp_path).returncode == 0
    assert not store_for(root).stat(f"{root}/work")


def test_nightly(root, edges, tmp_path):
    def rows():
        assert command("nightly", cwd=tmp_path).returncode == 0
        table = read_bytes(f"{root}/history/history.csv").decode().splitlines()
        return [(row["date"], row["revision"]) for row in csv.DictReader(table)]

    (tmp_path / "luigi.cfg").write_text(
        f"[wedgeflow.nightly:g]\ninput = {root}/in/{{date}}.tsv\nwork = {root}/work\nreport = no\n"
        f"history = {root}/history\nstart = 2026-03-01\nend = 2026-03-02\nsettle_minutes = 0\n"
    )
    for day in (1, 2):
        put(f"{root}/in/2026-03-0{day}.tsv", edges.read_bytes())
    assert rows() == [("2026-03-01", "1"), ("2026-03-02", "1")]
    put(f"{root}/in/2026-03-02.tsv", edges.read_bytes().replace(b"1", b"2"))
    assert rows() == [("2026-03-01", "1"), ("2026-03-02", "2")]
    assert b"2026-03-02" in read_bytes(f"{root}/history/trend.html")


@pytest.mark.s3
@pytest.mark.parametrize("kind", ["text", "delta"])
def test_an_analysis_in_a_users_pipeline(s3, tmp_path, kind):
    assert triangles_of_a_pipeline(s3, tmp_path, kind) == 120


@pytest.mark.s3
def test_two_runs_at_once(s3, edges, expected, tmp_path):
    line = [WEDGEFLOW, "run", edges, "--work", f"{s3}/work", "--out", f"{s3}/out", *QUIET]
    runs = [subprocess.Popen(line, cwd=tmp_path, stdout=subprocess.PIPE, text=True) for _ in "ab"]
    assert [run.communicate()[0] for run in runs] == [expected] * 2
    assert holds_only_whole_outputs(f"{s3}/work")


@pytest.mark.s3
def test_a_kill_before_the_manifest_and_a_damaged_part(stores, s3, edges, expected, tmp_path):
    def refuses(method, path):
        if method == "PUT" and "/2c-" in path and path.endswith("_manifest.json"):
            os.kill(killed.pid, signal.SIGKILL)
            return True
        return False

    run = ["run", edges, "--work", f"{s3}/work", *QUIET]
    with gateway(stores, refuses) as server:
        environment = os.environ | {"AWS_ENDPOINT_URL": server.url}
        killed = subprocess.Popen([WEDGEFLOW, *run], cwd=tmp_path, env=environment)
        assert killed.wait() == -signal.SIGKILL
    again = command(*run, cwd=tmp_path)
    assert again.stdout == expected and "phases 0 1a 1b 1c 1d 1e 2a 2b." in again.stderr
    assert holds_only_whole_outputs(f"{s3}/work")

    target = Phase1aDegrees(inputs=[edges], work=f"{s3}/work").output()
    part = next(path for path in below(target.path) if path.endswith(".arrow"))
    put(part, bytes(len(read_bytes(part))))
    assert command(*run, "--seed", 1, cwd=tmp_path).stdout == local_summary(edges, "--seed", 1)


@pytest.mark.s3
def test_generate_is_finished_after_a_kill(stores, s3, tmp_path):
    def refuses(method, path):
        if method == "PUT" and path.endswith("/g/_manifest.json"):
            os.kill(killed.pid, signal.SIGKILL)
            return True
        return False

    generate = ["generate", f"{s3}/g", "--scale", "10", "--format", "parquet"]
    with gateway(stores, refuses) as server:
        environment = os.environ | {"AWS_ENDPOINT_URL": server.url}
        (killed := subprocess.Popen([WEDGEFLOW, *generate], cwd=tmp_path, env=environment)).wait()
    assert "a job is still writing" in command("run", f"{s3}/g", *QUIET, cwd=tmp_path).stderr
    assert command(*generate, cwd=tmp_path).returncode == 0
    done = command("run", f"{s3}/g", *QUIET, cwd=tmp_path)
    assert json.loads(done.stdout)["input"]["records"] == 16 << 10 and "Warning" not in done.stderr
    assert [entry.name for entry in store_for(s3).children(s3)] == ["g"]


@pytest.mark.s3
def test_a_store_that_often_answers_503(stores, s3, edges, expected, tmp_path):
    count = itertools.count()
    with gateway(stores, lambda method, path: next(count) % 29 == 0) as server:
        environment = os.environ | {"AWS_ENDPOINT_URL": server.url}
        run = ["run", put(f"{s3}/g", edges.read_bytes()), "--work", f"{s3}/work", *QUIET]
        assert command(*run, cwd=tmp_path, env=environment).stdout == expected


@pytest.mark.s3
def test_a_delta_table_a_stream_and_a_comparison(s3, edges, expected, tmp_path):
    options = store_for(s3).client_options(s3)
    for graph in (skewed(seed=9), skewed()):
        table = pa.table({"src": graph[:, 0], "dst": graph[:, 1]})
        deltalake.write_deltalake(f"{s3}/t", table, mode="overwrite", storage_options=options)
    assert command("run", f"{s3}/t", "--out", f"{s3}/a", *QUIET, cwd=tmp_path).stdout == expected
    run = ("run", "-", "--work", f"{s3}/work", "--out", f"{s3}/b", *QUIET)
    assert command(*run, cwd=tmp_path, input=edges.read_text()).stdout == expected
    command("compare", f"{s3}/a", f"{s3}/b", "--out", f"{s3}/c", cwd=tmp_path, check=True)
    assert b"stdin" in read_bytes(f"{s3}/c/comparison.html")


@pytest.mark.s3
def test_denied_is_not_missing(s3, edges, tmp_path, monkeypatch):
    task = Report(inputs=[edges], work=f"{s3}/work", out=f"{s3}/out")
    assert not task.complete()
    absent = command("run", edges, "--work", "s3://no-such-bucket/work", cwd=tmp_path)
    assert absent.returncode == 1 and "no such bucket" in absent.stderr
    with monkeypatch.context() as patch:
        patch.setenv("AWS_SECRET_ACCESS_KEY", "wrong")
        for asked in (task, task.phases[0]):
            with pytest.raises(PermissionError):
                asked.complete()
        for flags in ((f"{s3}/g",), (edges, "--work", s3), (edges, "--out", s3)):
            done = command("run", *flags, cwd=tmp_path)
            assert done.returncode and len(done.stderr.splitlines()) == 1
            assert "denies access" in done.stderr or "may not be read" in done.stderr


@pytest.mark.stores
@pytest.mark.parametrize("fault", ["down", "frozen", "503"])
def test_a_store_that_stays_away_is_an_error_within_a_minute(
    stores, s3, edges, expected, tmp_path, fault
):
    def refuses(method, path):
        if "/2a-" in path and method == "PUT" and not struck:
            struck.append(True)
            if fault != "503":
                os.kill(
                    stores.processes.pid("s3"),
                    signal.SIGKILL if fault == "down" else signal.SIGSTOP,
                )
        return bool(struck) and fault == "503"

    run, struck = ["run", edges, "--work", f"{s3}/work", *QUIET], []
    with gateway(stores, refuses) as server:
        failed = command(
            *run, cwd=tmp_path, env=os.environ | {"AWS_ENDPOINT_URL": server.url}, timeout=60
        )
        stores.stop("s3")
    assert failed.returncode == 1 and "Traceback" not in failed.stderr
    assert "s3://graphs: the store" in failed.stderr and "127.0.0.1" not in failed.stderr
    stores.start("s3")
    again = command(*run, cwd=tmp_path)
    assert again.stdout == expected and "phases 0 1a 1b 1c 1d 1e." in again.stderr


def test_runs_with_one_out_each_get_their_own_result(root, tmp_path):
    run_in_threads(f"{root}/out", str(tmp_path / "work"), times=2)


def test_a_part_of_a_delta_table_is_judged_by_the_log_above_it(root, analyze):
    path = f"{root}/day=1"
    options = store_for(path).client_options(path)
    for v in (1, 2):
        table = pa.table({"src": [v, v], "dst": [3, 4], "hour": [0, 1]})
        deltalake.write_deltalake(
            path, table, partition_by=["hour"], mode="overwrite", storage_options=options
        )
    assert [analyze(given).edges for given in (root, path, f"{path}/hour=0")] == [2, 2, 1]
