import json
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import wedgeflow
from deploy.stores.servers import Stores

# No test may reach a real cloud or its metadata service, whatever the environment says.
_environment = Stores().environment() | {"SPARK_LOCAL_IP": "127.0.0.1"}
os.environ.clear()
os.environ.update(_environment)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def analyze(tmp_path):
    """`wedgeflow.analyze` with a work directory of the test's own, and no report page."""

    def call(graph, **settings):
        return wedgeflow.analyze(graph, **{"work": tmp_path / "work", "report": False, **settings})

    return call


@pytest.fixture
def phases(tmp_path, analyze):
    """Runs an analysis, and gives its result and run.json's records by phase number."""

    def call(graph, **settings):
        result = analyze(graph, out=tmp_path / "out", **settings)
        run = json.loads(Path(tmp_path, "out", "run.json").read_text())
        return result, {phase["phase"]: phase for phase in run["phases"]}

    return call
