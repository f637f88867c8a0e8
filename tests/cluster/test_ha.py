"""Two NameNodes. The client's configuration has spaces, variables, an include and umask 077."""

import os
import subprocess
import sys

import pytest

from deploy.cluster.production import CLIENTS_OWN
from pipeline.storage.hdfs import calls
from pipeline.storage.hdfs.calls import call
from tests.cluster.runs import JOBS, frozen, local_summary

KIND = "ha"
pytestmark = pytest.mark.secure


@pytest.fixture
def active(cluster):
    """Makes a NameNode the active one."""

    def switch(name):
        for other in set(cluster.layout.namenodes) - {name}:
            cluster.stand_by(other)
        cluster.activate(name)

    return switch


def test_a_failover_in_mid_run(cluster, active, run, local_graph, root, tmp_path):
    """Under a name that only the client knows, found through a link to `hadoop` on the PATH."""
    active("namenode")
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/hadoop").symlink_to(cluster.layout.launcher)
    unset = dict.fromkeys(cluster.layout.variables())
    work = f"{root}/work".replace(cluster.layout.url, f"hdfs://{CLIENTS_OWN}")
    job = run(local_graph, work=work, PATH=f"{tmp_path}/bin:{os.defpath}", **unset)
    job.running_task("0")
    uploaded = call(root, lambda hdfs, name: list(hdfs.list_status(name, recursive=True)))
    job.running_task("1e")
    cluster.daemons.kill("namenode")
    cluster.activate("namenode2")
    assert job.summary() == local_summary(local_graph)
    assert job.submitted() == JOBS

    stored = call(root, lambda hdfs, name: list(hdfs.list_status(name, recursive=True)))
    assert any(status.path.endswith("graph.tsv") for status in uploaded)
    assert {status.permission for status in uploaded + stored} == {0o600, 0o700}


def test_the_first_namenode_is_frozen(cluster, active, run, graph, local_graph):
    active("namenode2")
    with frozen(cluster, "namenode"):
        assert run(graph).summary() == local_summary(local_graph)


@pytest.mark.parametrize("first", ["namenode", "namenode2"])
def test_the_namenode_of_an_open_connection_freezes(cluster, active, root, monkeypatch, first):
    """If the other NameNode was active at first, the client has failed over by itself."""
    monkeypatch.setattr(calls, "_services", {})
    active(first)
    assert call(root, lambda hdfs, name: hdfs.get_file_info(name)).isdir
    active("namenode")
    assert call(root, lambda hdfs, name: hdfs.get_file_info(name)).isdir
    active("namenode2")
    with frozen(cluster, "namenode"):
        assert call(root, lambda hdfs, name: hdfs.get_file_info(name)).isdir


# The object is deleted while the interpreter shuts down, when no other thread may run Python.
ENDS_AS_IT_WAKES = """
import os, signal, sys, threading, time
from pipeline.storage import store_for

class WakesAtExit:
    def __del__(self, kill=os.kill, pid=int(sys.argv[2]), wake=signal.SIGCONT, sleep=time.sleep):
        kill(pid, wake)
        sleep(1)

assert store_for(sys.argv[1]).stat(sys.argv[1]).is_directory
assert threading.active_count() > 1, "no call is waiting for the frozen NameNode"
at_exit = WakesAtExit()
"""


def test_a_process_that_ends_just_as_a_frozen_namenode_wakes(cluster, active, root):
    active("namenode2")
    line = [sys.executable, "-c", ENDS_AS_IT_WAKES, root, str(cluster.daemons.pid("namenode"))]
    for _ in range(20):
        with frozen(cluster, "namenode"):
            ended = subprocess.run(line, capture_output=True, text=True, timeout=60)
        assert (ended.returncode, ended.stderr) == (0, "")
