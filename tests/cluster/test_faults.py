"""Faults in mid-run. Each strikes while a mapper of phase 2c runs, with five phases finished."""

import os
import signal
import time

import pytest

from pipeline.storage import store_for
from tests.cluster.runs import frozen, local_summary, wait_for

pytestmark = pytest.mark.faults

FLAGS = ["--skip-2b", "--skip-4ab"]  # so that 2c has real work, and little follows it
FINISHED = ["0", "1a", "1b", "1c", "2a"]
JOBS = ["0", "1a", "2c", "3b"]
UNREACHABLE = "the NameNode or the DataNodes do not answer"


@pytest.fixture(scope="module")
def expected(local_graph):
    return local_summary(local_graph, *FLAGS)


@pytest.fixture
def job(run, graph):
    job = run(graph, *FLAGS)
    job.running_task("2c")
    return job


@pytest.fixture
def finishes(run, job, graph, expected):
    """Checks that the same command gives the right figures, and repeats no finished phase."""

    def check():
        again = run(graph, *FLAGS)
        assert again.summary() == expected
        assert again.reused() == FINISHED
        assert again.stderr.startswith(f"Reused phases {' '.join(FINISHED)}.")
        assert job.submitted() == [*JOBS[:3], *JOBS[2:]]

    return check


def test_a_datanode_is_killed(cluster, job, expected):
    cluster.daemons.kill("datanode1")
    assert job.summary() == expected
    assert job.submitted() == JOBS


def test_a_datanode_is_killed_under_a_writer_and_a_reader(cluster, root):
    store, block = store_for(root), os.urandom(4 << 20)
    with store.create(f"{root}/old") as file:
        file.write(8 * block)
    with store.open(f"{root}/old") as old, store.create(f"{root}/new") as new:
        new.write(old.read(len(block)))
        cluster.daemons.kill("datanode2")
        new.write(old.read())
    assert store.read(f"{root}/new").to_pybytes() == 8 * block


@pytest.mark.parametrize("task", ["mapper", "reducer"])
def test_the_nodemanager_is_killed_and_restarted(cluster, job, expected, task):
    if task == "reducer":  # the mappers' output is then lost
        job.running_task("2c", task)
    cluster.daemons.kill("nodemanager")
    cluster.start()
    assert job.summary() == expected
    assert job.submitted() == JOBS


def test_the_namenode_is_restarted(cluster, job, expected, finishes):
    cluster.daemons.kill("namenode")
    cluster.start()
    if job.wait() == 0:
        assert job.stdout == expected and job.submitted() == JOBS
    else:  # Hadoop's own client and application master do not wait for a lone NameNode
        assert job.process.returncode == 1 and "The same command goes on" in job.stderr
        finishes()


def test_the_namenode_stays_away(cluster, run, job, graph, finishes):
    cluster.daemons.kill("namenode")
    assert job.wait(seconds=60) == 1 and UNREACHABLE in job.stderr
    again = run(graph, *FLAGS)
    assert again.wait(seconds=60) == 1 and UNREACHABLE in again.stderr
    assert again.submitted() == []
    cluster.start()
    finishes()


def test_the_namenode_hangs(cluster, run, graph):
    with frozen(cluster, "namenode"):
        job = run(graph)
        assert job.wait(seconds=60) == 1 and UNREACHABLE in job.stderr


def test_the_namenode_pauses_for_45_seconds(cluster, job, expected):
    with frozen(cluster, "namenode"):
        time.sleep(45)
    assert job.summary() == expected
    assert job.submitted() == JOBS and "is silent; waiting for it" in job.stderr


def test_the_client_is_killed(job, finishes):
    job.process.kill()
    assert job.applications()[-1]["state"] == "RUNNING"
    finishes()
    wait_for(lambda: job.applications()[2]["finalStatus"] != "UNDEFINED")


def test_ctrl_c_kills_the_job(job, finishes):
    os.killpg(job.process.pid, signal.SIGINT)
    assert job.wait() == 130
    assert job.applications()[-1]["finalStatus"] == "KILLED"
    finishes()
