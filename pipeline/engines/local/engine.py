"""Runs a job's mappers and reducers in threads. Kernels release the GIL."""

import ctypes
import functools
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from pipeline.engines import steps
from pipeline.engines.base import Job, Outcome, Progress, Resources
from pipeline.engines.inputs import shares, splits_of
from pipeline.engines.shuffle import Shuffle
from pipeline.storage import store_for

_REPORT_SECONDS = 0.1
# A task needs about this much whatever its share: a part, a block, a reader's buffers.
_LEAST_TASK_MEMORY = 64 << 20


@dataclass(frozen=True)
class LocalEngine:
    resources: Resources
    split_bytes: int = 16 << 20
    home = "any directory"

    def reaches(self, path: str) -> bool:
        return True

    @property
    def workers(self) -> int:
        """Those asked for, as far as the budget has room for them."""
        room = self.resources.task_memory(1) // _LEAST_TASK_MEMORY
        return max(1, min(self.resources.workers, room))

    @property
    def task_memory(self) -> int:
        return self.resources.task_memory(self.workers)

    def run(self, job: Job, directory: str, scratch: str, progress: Progress) -> Outcome:
        _return_freed_memory()
        splits = splits_of(job)
        mappers, size = shares(splits, self.workers), sum(split.size for split in splits)
        reducers = self.resources.reducers or self.workers
        partitions = steps.partition_count(job, reducers)
        if not partitions:
            writers = [functools.partial(steps.map_to_parts, job, s, directory) for s in mappers]
            return self._stage(writers, size, lambda done: progress.update(done, "map"))

        spill_directory = scratch if store_for(scratch).os_path(scratch) else None
        with Shuffle(self.workers * job.task_memory // 4, spill_directory) as shuffle:

            def mapper(share: Sequence[Any], tick: steps.Tick) -> Outcome:
                outcome = Outcome()
                for dealt in steps.map_to_partitions(
                    job, share, partitions, outcome.counters, tick
                ):
                    shuffle.add(*dealt)
                return outcome

            def reducer(number: int, tick: steps.Tick) -> Outcome:
                return steps.reduce_to_parts(
                    job, shuffle, filled[number::reducers], directory, tick
                )

            maps = [functools.partial(mapper, share) for share in mappers]
            outcome = self._stage(maps, size, lambda done: progress.update(done / 2, "map"))
            filled = shuffle.partitions()
            reduces = [functools.partial(reducer, n) for n in range(min(reducers, len(filled)))]
            outcome.add(
                self._stage(reduces, len(filled), lambda d: progress.update(0.5 + d / 2, "reduce"))
            )
            return outcome

    def _stage(
        self,
        tasks: Sequence[Callable[[steps.Tick], Outcome]],
        total: int,
        report: Callable[[float], None],
    ) -> Outcome:
        """Run tasks to their end. The first failure, or Ctrl-C, stops the others."""
        done = [0] * len(tasks)
        stop = threading.Event()

        def tick(task: int, amount: int) -> None:
            done[task] += amount
            if stop.is_set():
                raise CancelledError

        with ThreadPoolExecutor(self.workers) as pool:
            try:
                futures = [pool.submit(t, functools.partial(tick, i)) for i, t in enumerate(tasks)]
                while running := wait(futures, _REPORT_SECONDS, FIRST_EXCEPTION).not_done:
                    for future in set(futures) - running:
                        future.result()
                    report(sum(done) / max(1, total))
            finally:
                stop.set()
        outcome = Outcome()
        for future in futures:
            outcome.add(future.result())
        return outcome


def _return_freed_memory() -> None:
    """Else what the allocators keep from earlier phases would count against this one's budget."""
    pa.default_memory_pool().release_unused()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):  # glibc has it
        trim(0)
