"""Divides a job among Spark's tasks, and keeps the parts of the attempts that won."""

import functools
import os
from dataclasses import dataclass
from typing import Any

from pipeline.engines.base import Job, Outcome, Progress, Resources
from pipeline.engines.remote import reports
from pipeline.engines.remote.assignment import Assignment, assign
from pipeline.engines.spark import executor, sessions
from pipeline.engines.spark.jobs import SparkJob, plain_errors
from pipeline.phases.base import Phase
from pipeline.settings.running import EngineOptions
from pipeline.storage import store_for, variables_for_tasks
from pipeline.storage.files import move_all

_LEAST_TASK_BYTES = 512 << 20  # of memory, with the interpreter's own
# Of input. A task takes a tenth of a second to start, and its parts are files to keep.
_LEAST_SHARE, _LARGEST_SHARE = 8 << 20, 512 << 20
_MOST_TASKS = 10_000


@dataclass(frozen=True)
class _Sizes:
    slots: int
    chosen_reducers: int | None

    def mappers(self, size: int) -> int:
        """Whole waves, if there is enough for more than one."""
        waves = -(-size // (_LARGEST_SHARE * self.slots))
        return max(1, min(size // _LEAST_SHARE, waves * self.slots, _MOST_TASKS))

    def reducers(self, size: int) -> int:
        return self.chosen_reducers or self.mappers(size)


@dataclass(frozen=True)
class SparkEngine:
    options: EngineOptions
    work: str  # the directory that it writes under
    split_bytes: int = 32 << 20
    home = "a directory that its executors share"
    runs_in_one_process = False
    threads = 1

    @property
    def task_memory(self) -> int:
        return Resources(1, None, self._task_bytes).task_memory(1)

    def reaches(self, path: str) -> bool:
        """Of this machine's disks, only that of the work directory is taken to be shared.

        Tasks check that one. Elsewhere an executor might find another file of the same name.
        """
        if not store_for(path).os_path(path) or _disk(path) == _disk(self.work):
            return True
        with plain_errors("its start"):
            return self._session().is_local

    def run(self, job: Job, directory: str, scratch: str, progress: Progress) -> Outcome:
        with plain_errors(job.name):
            session = self._session()
            sizes = _Sizes(session.slots, self.options.reducers)
            work = _assigned(job, sizes, directory, scratch)
            spark, mappers = SparkJob(session, work, self.options.archive), len(work.shares)
            frame = spark.stage(session.spark.range(0, mappers, 1, mappers), executor.map_shares)
            if work.reducers:
                dealt = frame.repartition(work.reducers, "steering").select("partition", "value")
                frame = spark.stage(dealt.sortWithinPartitions("partition"), executor.reduce_values)
            if session.ui_url:
                progress.link(session.ui_url)
            outcome = reports.summed(
                spark.reports(frame, mappers + work.reducers, progress), mappers
            )
        outcome.jobs.append({"id": spark.name, "tracking_url": session.ui_url, "counters": {}})
        return _with_winners_in(directory, work, outcome)

    def store(self, frame: Any, directory: str, scratch: str, progress: Progress) -> Outcome:
        """Have the executors write a DataFrame's rows as Arrow parts."""
        job = Job("store the DataFrame", Phase(), (), self.task_memory)
        with plain_errors(job.name):
            session = self._session()
            work = _assigned(job, _Sizes(1, None), directory, scratch)
            spark = SparkJob(session, work, self.options.archive)
            numbered = frame.toDF(*(f"c{i}" for i in range(len(frame.columns))))
            with session.insulated(numbered):
                stage = spark.stage(numbered, functools.partial(executor.store_rows, frame.columns))
                outcome = reports.summed(spark.reports(stage, None, progress), share_count=0)
        return _with_winners_in(directory, work, outcome)

    @property
    def _task_bytes(self) -> int:
        usual = max(self.options.memory // self.options.workers, _LEAST_TASK_BYTES)
        return self.options.container_memory or min(usual, self.options.memory)

    def _session(self) -> sessions.Session:
        return sessions.current(self.options, self._task_bytes)


def _assigned(job: Job, sizes: _Sizes, directory: str, scratch: str) -> Assignment:
    """An attempt that has lost may still be writing while a directory is renamed."""
    place = f"{scratch}/attempts" if store_for(directory).has_directories else directory
    return assign(job, sizes, place, scratch, variables_for_tasks())


def _with_winners_in(directory: str, work: Assignment, outcome: Outcome) -> Outcome:
    if work.directory != directory:
        move_all([part.name for part in outcome.parts], work.directory, directory)
    return outcome


def _disk(path: str) -> int | None:
    if not (local := store_for(path).os_path(path)):
        return None
    return os.stat(next(place for place in (local, *local.parents) if place.exists())).st_dev
