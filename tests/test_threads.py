"""Many threads give the figures of one, share what they only read, and start only for work."""

import threading
from concurrent.futures import CancelledError, ThreadPoolExecutor

import numpy as np
import pytest

from pipeline.engines import steps
from pipeline.engines.local import engine
from pipeline.phases.p4ab_end_degrees import EndDegrees
from pipeline.sharing import SharedValues
from tests.graphs import complete, skewed

MANY = {"workers": 8, "memory": "2G"}


@pytest.fixture
def eager(monkeypatch):
    """Makes the engine start all its threads, however small the work."""
    monkeypatch.setattr(engine, "_TASK_COST", 1)


@pytest.mark.parametrize("flags", [{}, {"exact": True}, {"directed": True, "edge_counts": True}])
def test_many_threads_give_the_figures_of_one(analyze, tmp_path, eager, flags):
    graph = np.vstack([skewed(5000, 60_000), complete(80) * 7])
    flags = flags | {"samples": 300, "upward_samples": 5000}
    assert analyze(graph, **MANY, **flags) == analyze(
        graph, workers=1, work=tmp_path / "1", **flags
    )


def test_the_mappers_build_one_filter_between_them(analyze, eager, monkeypatch):
    built, mappers, build = [], [], EndDegrees._wanted_vertices
    monkeypatch.setattr(EndDegrees, "_wanted_vertices", lambda *a: built.append(1) or build(*a))
    run = EndDegrees.map
    monkeypatch.setattr(EndDegrees, "map", lambda *a: mappers.append(1) or run(*a))
    analyze(skewed(5000, 60_000), **MANY)
    assert (len(built), len(mappers)) == (2, 16)


def test_a_small_graph_gets_one_task_for_each_step(analyze, monkeypatch):
    started, reduce = [], steps.reduce_to_parts
    monkeypatch.setattr(
        steps, "reduce_to_parts", lambda job, *a: started.append(job.number) or reduce(job, *a)
    )
    analyze(skewed(), **MANY)
    assert len(started) == len(set(started)) > 5


def test_values_in_turn_are_never_in_use_together():
    shared, in_use, seen, lock = SharedValues(), [], [], threading.Lock()

    def work(_):
        for key in range(50):
            with shared.in_turn(key, lambda key=key: [key], lambda: None) as value:
                with lock:
                    in_use.append(value[0])
                    seen.append(set(in_use) == {key})
                threading.Event().wait(0.0002)
                with lock:
                    in_use.remove(value[0])

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    assert len(seen) == 200 and all(seen)


def test_a_wait_for_a_turn_ends_when_the_job_is_stopped():
    def stopped():
        raise CancelledError

    shared = SharedValues()
    with shared.in_turn(1, list, stopped), pytest.raises(CancelledError):
        shared.in_turn(2, list, stopped).__enter__()
