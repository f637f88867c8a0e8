"""One attempt at a map task or a reduce task, from keyed values to keyed values.

A key is a partition. Those below zero carry reports, which sort first and which reducers pass on.
"""

import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field

from pipeline.engines import steps
from pipeline.engines.base import Outcome
from pipeline.engines.partitioning import Piece
from pipeline.engines.remote import blocks, reports
from pipeline.engines.remote.assignment import Assignment
from pipeline.engines.shuffle import Shuffle

Keyed = tuple[int, bytes]

REPORT = -1


@dataclass
class Attempt:
    work: Assignment
    directory: str  # for this attempt's parts
    is_repeat: bool  # an earlier attempt at this task has failed, or is slow
    outcome: Outcome = field(default_factory=Outcome)

    def map(self, number: int) -> Iterator[Keyed]:
        work, splits = self.work, self.work.shares[number]

        def mapped() -> Iterator[Keyed]:
            if not work.partitions:
                self.outcome.add(steps.map_to_parts(work.job, splits, self.directory, _no_tick))
            else:
                for partition, table, records, _ in steps.map_to_partitions(
                    work.job, splits, work.partitions, self.outcome.counters, _no_tick
                ):
                    yield from ((partition, value) for value in blocks.encoded(table, records))
            yield REPORT, reports.receipt(self.outcome, shares=[number])

        return self.reporting(mapped, audience=max(1, work.reducers))

    def reduce(self, sorted_values: Iterable[Keyed]) -> Iterator[Keyed]:
        """Reduce one partition at a time, as the sort brings them."""
        received, passing, values = 0, list[Keyed](), iter(sorted_values)

        def partitions(shuffle: Shuffle) -> Iterator[int]:
            nonlocal received
            for partition, group in itertools.groupby(values, lambda keyed: keyed[0]):
                if partition <= REPORT:
                    passing.extend((REPORT, reports.unless_failure(value)) for _, value in group)
                    continue
                for _, value in group:
                    table, records = blocks.decoded(value)
                    shuffle.add(Piece(partition, table, records, records.nbytes))
                    received += records.num_rows
                yield partition
                shuffle.clear()

        def reduced() -> Iterator[Keyed]:
            job = self.work.job
            with Shuffle(job.task_memory // 4, os.getcwd()) as shuffle:
                arriving = partitions(shuffle)
                self.outcome.add(
                    steps.reduce_to_parts(job, shuffle, arriving, self.directory, _no_tick)
                )
            yield from passing
            yield REPORT, reports.receipt(self.outcome, received=received)

        yield from self.reporting(reduced, audience=1)
        for _ in values:  # left after a failure; the engine wants them taken
            pass

    def reporting(self, task: Callable[[], Iterator[Keyed]], audience: int) -> Iterator[Keyed]:
        """A failure is raised if another attempt may mend it. Else so many reducers are told."""
        os.environ.update(self.work.variables)
        try:
            self.work.failures.check()
            yield from task()
        except Exception as error:
            is_known = self.work.failures.add(error)
            if not (reports.is_lasting(error) or (self.is_repeat and not is_known)):
                raise
            yield from ((REPORT - n, reports.failure(error)) for n in range(audience))


def _no_tick(amount: int) -> None:
    """Neither Hadoop Streaming nor Spark lets a task report how far it is."""
