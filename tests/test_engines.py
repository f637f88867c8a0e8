"""The contract of an `Engine`, over every member. Those that need a cluster run with its tests."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pytest

from pipeline import records
from pipeline.engines import engine_for
from pipeline.engines.execute import execute
from pipeline.engines.inputs import StoredTables
from pipeline.errors import InputError
from pipeline.phases import edges
from pipeline.phases.p0_clean import Clean
from pipeline.phases.p1a_degrees import DEGREE, DEGREES, Degrees
from pipeline.readers import find_files, plan
from pipeline.settings.reading import ReadOptions
from pipeline.settings.running import ENGINES, EngineOptions
from pipeline.storage import store_for
from tests.graphs import Naive, skewed
from tests.test_storage import put


@dataclass
class Silent:
    def update(self, fraction, status):
        assert 0 <= fraction <= 1

    def link(self, tracking_url):
        assert tracking_url.startswith("http")

    def finished(self, summary, counters):
        assert summary


class EngineContract:
    """Needs a fixture `root`: the path of an empty directory that the engine `name` reaches."""

    name: str

    @pytest.fixture
    def run(self, root):
        engine = engine_for(EngineOptions(engine=self.name, reducers=3), root)
        assert engine.reaches(root) and engine.task_memory > 0 < engine.split_bytes

        def call(phase, *inputs):
            staging = f"{root}/{type(phase).__name__}"
            return execute("test", phase, inputs, engine, staging, Silent())

        return call

    def cleaning(self, root, text):
        put(f"{root}/graph", text.encode())
        return Clean(plan(find_files([f"{root}/graph"]), ReadOptions(), 5000))

    def test_every_record_is_mapped_and_reduced_once(self, run, root):
        graph = np.vstack([skewed(), skewed(seed=2) << 32])
        cleaned = run(self.cleaning(root, "".join(f"{v} {w}\n" for v, w in graph)))
        degrees, truth = run(Degrees(), cleaned), Naive(graph).degree
        v, d = records.columns(StoredTables([degrees]).whole(DEGREES, DEGREE))
        assert Counter(zip(v.tolist(), d.tolist(), strict=True)) == Counter(truth.items())
        assert cleaned.manifest.counters["records"] == len(graph)
        assert 2 * edges.count(StoredTables([cleaned])) == sum(truth.values())
        files = {entry.name for entry in store_for(root).children(degrees.path)}
        assert files == {part.name for part in degrees.manifest.parts}

    def test_bad_input_comes_back_with_its_line(self, run, root):
        with pytest.raises(InputError, match="graph, line 3001"):
            run(self.cleaning(root, "1 2\n" * 3000 + "3\n"))


class OnThisMachine:
    @pytest.fixture
    def root(self, tmp_path):
        return str(tmp_path)


class TestLocal(OnThisMachine, EngineContract):
    name = "local"


class TestInlineRunner(OnThisMachine, EngineContract):
    name = "mrjob-inline"


class TestLocalRunner(OnThisMachine, EngineContract):
    name = "mrjob-local"


def test_every_engine_is_held_to_the_contract():
    import tests.cluster.test_jobs
    import tests.spark.test_local  # noqa: F401

    assert {member.name for member in EngineContract.__subclasses__()} == set(ENGINES)
