import os
import uuid

import pytest

from deploy.cluster.cluster import Cluster
from pipeline.storage import store_for
from tests.cluster.runs import Run, put
from tests.graphs import command


@pytest.fixture(scope="module")
def cluster(request):
    """The running local cluster, which this process and its children then take for their Hadoop."""
    cluster = Cluster(getattr(request.module, "KIND", "plain"))
    cluster.require_running()
    with pytest.MonkeyPatch.context() as patch:
        for name in os.environ.keys() - cluster.layout.environment().keys():
            patch.delenv(name)
        for name, value in (cluster.layout.variables() | {"MRJOB_CONF": os.devnull}).items():
            patch.setenv(name, value)
        yield cluster


@pytest.fixture(scope="module")
def module_root(cluster):
    top = "user/analyst" if cluster.layout.kind == "kerberos" else "tests"
    path = f"{cluster.layout.url}/{top}/{uuid.uuid4().hex[:8]}"
    yield path
    store_for(path).remove(path)


@pytest.fixture
def root(cluster, module_root):
    """An empty directory on HDFS. Daemons that the test has killed are started again after it."""
    path = f"{module_root}/{uuid.uuid4().hex[:8]}"
    store_for(path).make_directory(path)
    yield path
    cluster.start()


@pytest.fixture(scope="session")
def local_graph(tmp_path_factory):
    """One text file of four million edges: four of the cluster's blocks, and two splits."""
    directory = tmp_path_factory.mktemp("graph")
    command("generate", "parts", "--scale", 18, cwd=directory, check=True)
    parts = sorted((directory / "parts").glob("*.tsv"))
    (directory / "graph.tsv").write_bytes(b"".join(part.read_bytes() for part in parts))
    return directory / "graph.tsv"


@pytest.fixture(scope="module")
def graph(local_graph, module_root):
    return put(f"{module_root}/graph.tsv", local_graph.read_bytes())


@pytest.fixture
def run(cluster, root, tmp_path):
    """Starts `wedgeflow run` on Hadoop, with the test's own work directory."""
    started = []

    def start(*arguments, work=f"{root}/work", **environment):
        started.append(Run(cluster, tmp_path, work, arguments, environment))
        return started[-1]

    yield start
    for each in started:
        each.end()
