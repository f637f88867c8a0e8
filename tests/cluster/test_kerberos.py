"""Kerberos, by host name, as a principal that is not the Unix user."""

import json
import time

import pytest

from deploy.cluster.kerberos import USER, Kdc
from pipeline.storage import store_for
from tests.cluster.runs import JOBS, frozen, local_summary

KIND = "kerberos"
pytestmark = pytest.mark.secure


def test_the_whole_dag_with_a_frozen_namenode(cluster, run, graph, local_graph):
    assert graph.startswith("hdfs://localhost:")
    job = run(graph)
    job.running_task("1e")
    with frozen(cluster, "namenode"):
        time.sleep(45)
    assert job.summary() == local_summary(local_graph)
    assert job.submitted() == JOBS
    assert {application["user"] for application in job.applications()} == {USER}
    assert store_for(graph).children(f"{cluster.layout.url}/user/{USER}/.wedgeflow")


def only_for_python(tmp_path, **variables):
    """The path of an mrjob.conf that sets variables for the tasks' Python, not for their JVM."""
    (conf := tmp_path / "mrjob.conf").write_text(
        json.dumps({"runners": {"hadoop": {"cmdenv": variables}}})
    )
    return str(conf)


def test_a_task_that_cannot_reach_hdfs_tells_why(run, graph, tmp_path):
    job = run(graph, MRJOB_CONF=only_for_python(tmp_path, HADOOP_TOKEN_FILE_LOCATION="/absent"))
    assert job.wait() == 1 and "HDFS accepts no token of this job" in job.stderr


def test_a_task_that_cannot_even_start_names_its_logs(run, graph, tmp_path):
    conf = only_for_python(tmp_path, PYTHONMALLOC="nonsense")
    job = run(graph, "-Dmapreduce.map.maxattempts=1", MRJOB_CONF=conf)
    assert job.wait() == 1
    assert f"yarn logs -applicationId {job.applications()[-1]['id']}" in job.stderr


@pytest.mark.parametrize("has_expired", [False, True])
def test_no_ticket(cluster, run, graph, tmp_path, has_expired):
    if has_expired:
        Kdc(cluster.layout).kinit(tmp_path / "tickets", lifetime="2s")
        time.sleep(3)
    job = run(graph, KRB5CCNAME=str(tmp_path / "tickets"))
    assert job.wait(seconds=20) == 1 and "Run kinit" in job.stderr
