import os
import uuid

import pytest

from deploy.spark import Spark
from pipeline.storage import store_for
from pipeline.storage.objects import calls
from tests.cluster.conftest import local_graph  # noqa: F401
from tests.cluster.runs import put
from tests.spark.runs import Run


@pytest.fixture
def spark():
    """The running standalone Spark. What the test has killed is started again after it."""
    spark = Spark()
    assert spark.processes.pid("master"), "Start Spark: make spark-start"
    yield spark
    spark.processes.kill("connect")
    spark.start()
    calls._failed_at.clear()


@pytest.fixture
def bucket(spark):
    yield (path := f"{spark.stores.bucket('s3')}/{uuid.uuid4().hex[:8]}")
    store_for(path).remove(path)


@pytest.fixture
def graph(bucket, local_graph):  # noqa: F811
    return put(f"{bucket}/graph.tsv", local_graph.read_bytes())


@pytest.fixture
def run(spark, bucket, tmp_path):
    """Starts `wedgeflow run` on it, with the test's own work directory on S3."""
    started = []

    def start(*arguments, work=f"{bucket}/work", **variables):
        environment = os.environ | spark.variables() | variables
        started.append(Run(spark, tmp_path, ["--work", work, *arguments], environment))
        return started[-1]

    yield start
    for each in started:
        each.end()
