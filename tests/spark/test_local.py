"""In a session of the user's own, in local mode."""

import _thread
import os
import threading

import pytest

from tests import test_engines
from tests.cluster.runs import wait_for
from tests.graphs import Naive, command, save, skewed, with_weights
from wedgeflow import InputError

pytestmark = pytest.mark.spark_faults


@pytest.fixture(scope="module")
def session():
    from pyspark.sql import SparkSession

    session = SparkSession.builder.master("local[2]").getOrCreate()
    yield session
    session.stop()


@pytest.mark.usefixtures("session")
class TestSparkEngine(test_engines.OnThisMachine, test_engines.EngineContract):
    name = "spark"


def test_without_a_master_beside_a_users_own_modules(tmp_path):
    for name in ("tasks.py", "pipeline.py"):
        (tmp_path / name).write_text("raise SystemExit('the wrong module')")
    run = ["run", save(tmp_path / "g", skewed()), "--json", "--no-report"]
    found = command(*run, "--engine", "spark", "--work", "a b;c,$(x)*", cwd=tmp_path)
    assert (found.returncode, found.stdout) == (0, command(*run, cwd=tmp_path).stdout), found.stderr
    without_java = os.environ | {"JAVA_HOME": str(tmp_path)}
    failed = command(*run, "--engine", "spark", "--work", "w", cwd=tmp_path, env=without_java)
    assert failed.returncode == 2 and "Install Java" in failed.stderr


def test_a_dataframe(session, phases, analyze, tmp_path):
    rows = [([1], f"é{v}", f"é{w}") for v, w in skewed().tolist()]
    frame = session.createDataFrame(rows, "tags array<int>, src string, dst string").repartition(3)
    before = session.conf.get("spark.sql.execution.arrow.maxRecordsPerBatch")
    result, run = phases(frame, exact=True)
    assert result.triangles.value == len(Naive(skewed()).triangles) and run["x4"]["jobs"]
    by_vertex = session.read.parquet(str(tmp_path / "out/vertices.parquet"))
    found = {
        int(row.vertex[1:]): row.triangles for row in by_vertex.where("triangles > 0").collect()
    }
    assert found == Naive(skewed()).at
    assert all(phase["reused"] for phase in phases(frame, exact=True)[1].values())
    assert session.conf.get("spark.sql.execution.arrow.maxRecordsPerBatch") == before
    assert analyze(frame.limit(0)).edges == 0
    with pytest.raises(InputError, match="The graph"):
        analyze(session.createDataFrame([(1, 2), (None, 3)], "src long, dst long"))


def test_spark_reads_the_tables_of_a_weighted_dataframe(session, analyze, tmp_path):
    frame = session.createDataFrame(with_weights(skewed()), "src long, dst long, x double")
    options = {"weight": "x", "edge_counts": True, "list_triangles": "all"}
    result = analyze(frame, out=tmp_path / "out", **options)
    edges = session.read.parquet(str(tmp_path / "out/edges"))
    listed = session.read.parquet(str(tmp_path / "out/all-triangles"))
    assert edges.groupBy().sum("triangles").first()[0] == 3 * len(Naive(skewed()).triangles)
    assert (edges.count(), listed.count()) == (result.edges, result.triangles.value)
    assert analyze(frame.limit(0), weight="x").weighted.total_weight == 0


def test_ctrl_c_cancels_only_our_job(session, analyze, tmp_path):
    def interrupt():
        wait_for(tracker.getActiveJobsIds)
        _thread.interrupt_main()

    tracker = session.sparkContext.statusTracker()
    threading.Thread(target=interrupt, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        analyze(session.range(10**12).selectExpr("id AS src", "1 AS dst").where("hash(src) = 1"))
    wait_for(lambda: not tracker.getActiveJobsIds(), seconds=30)
    assert session.range(3).count() == 3
