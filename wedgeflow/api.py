"""`analyze`: one run, from Python."""

import contextlib
import dataclasses
import os
import re
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pipeline.errors import InputError, WedgeflowWarning, explained
from pipeline.report import advice
from pipeline.results.profile import Profile
from pipeline.results.run_record import RunRecord
from pipeline.settings import Settings
from tasks import configuration, runner
from tasks.report import Report
from wedgeflow import graphs
from wedgeflow.graphs.given import Files, Given
from wedgeflow.graphs.spark_frames import SparkFrame
from wedgeflow.result import Result

_MEMORY_FOR_A_PLOT_PROCESS = 1 << 30  # from here on a run has 100 MB to spare


def analyze(graph: Any, *, out: str | os.PathLike[str] | None = None, **settings: Any) -> Result:
    """Measure the triangles and clustering of a graph.

    The graph is taken as simple and undirected, unless `directed=True` or `weight` is given.

    `graph` is one of:

    - a path, or several: files, directories or globs, local or as URLs
    - a NetworkX, igraph or NetworKit graph, or a SciPy sparse adjacency matrix
    - a pandas, Polars or DuckDB frame, or any other Arrow table or stream, with an edge in each row
    - a Spark DataFrame, which is analysed on Spark and never collected
    - an (m, 2) or (2, m) array, or any iterable of pairs or of (v, w, weight)

    The results are also written to `out`, if that is given. `settings` are the flags of
    `wedgeflow run`, such as `samples=50_000`, `exact=True` or `work="/data/work"`.

    Raises InputError for bad input or settings, and WedgeflowError if the run fails. Calling again
    then goes on from the last finished phase. A graph in memory keeps its phases only if `work` is
    given.

    >>> analyze([(1, 2), (2, 3), (3, 1), (3, 4)]).global_clustering
    Estimate(value=0.6, low=0.6, high=0.6)
    """
    chosen = configuration.resolve({**settings, "out": out})
    with _plain_errors(), tempfile.TemporaryDirectory(prefix="wedgeflow-") as scratch:
        given = graphs.understood(graph, chosen)
        if out is None:
            chosen = dataclasses.replace(chosen, out=f"{scratch}/out", report=False)
        if isinstance(given, SparkFrame) and settings.get("engine") is None:
            chosen = dataclasses.replace(chosen, engine="spark")
        has_work = settings.get("work") is not None or "work" in configuration.configured()
        if not (has_work or isinstance(given, Files)):
            chosen = dataclasses.replace(chosen, work=f"{scratch}/work")
        result, record = run(given, chosen)
    for warning in result.warnings:
        warnings.warn(warning, WedgeflowWarning, stacklevel=2)
    if advised := advice.for_python(result, record):
        warnings.warn(advised, WedgeflowWarning, stacklevel=2)
    return result


def run(given: Given, settings: Settings) -> tuple[Result, RunRecord]:
    """Run every phase that is not finished yet, and write the results.

    It gives this run's own results, even if another run has replaced them in `out` by then.
    """
    started, settings = time.time(), given.adapted(settings)
    drafted: list[tuple[Result, RunRecord]] = []

    def for_the_user(message: str) -> str:
        """A graph in memory has been read from a copy, whose path means nothing to the user."""
        copy = rf"{re.escape(paths[0])}(/rows-\w+\.arrow)?"
        return message if isinstance(given, Files) else re.sub(copy, "The graph", message)

    def keep(profile: Profile, record: RunRecord, directory: Path | str) -> None:
        told = (*given.warnings, *map(for_the_user, record.warnings))
        record = dataclasses.replace(record, warnings=told)
        drafted.append((Result.of(profile, directory, given.nodes, record, task.tables()), record))

    with given.stored(settings) as paths:
        task = Report.with_settings(settings, inputs=paths, started=started)
        task.on_drafted = keep
        try:
            with task.reserved(), _plot_process(settings):
                task.announce_reuse()
                runner.build(task, settings.scheduler_url)
                if not drafted:  # an equal run has started at the very same time, and was quicker
                    keep(task.result(), RunRecord.load(task.out), task.out)
                return drafted[-1]
        except InputError as error:
            if isinstance(given, Files):
                raise
            raise InputError(for_the_user(str(error))) from None


def _plot_process(settings: Settings) -> contextlib.AbstractContextManager[None]:
    if settings.report and settings.memory >= _MEMORY_FOR_A_PLOT_PROCESS:
        from pipeline.report import plot_process

        return plot_process.started()
    return contextlib.nullcontext()


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (OSError, MemoryError) as error:
        raise explained(error) or error from error
