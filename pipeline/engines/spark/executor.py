"""What Spark's tasks run: attempts, from Arrow batches to Arrow batches."""

import functools
import itertools
import traceback
from collections.abc import Callable, Iterable, Iterator

import pyarrow as pa

from pipeline.engines.remote import reports
from pipeline.engines.remote.assignment import Assignment
from pipeline.engines.remote.attempts import REPORT, Attempt, Keyed
from pipeline.errors import explained
from pipeline.records import Batch
from pipeline.storage.parts import PartWriter

COLUMNS = "steering int, partition int, value binary"
FAILED = "A wedgeflow task failed: "  # by which the driver finds the cause in Spark's error
# Spark counts a batch's rows, not its bytes.
SETTINGS = {"spark.sql.execution.arrow.maxRecordsPerBatch": "64"}

Task = Callable[[Attempt, Iterator[Batch]], Iterator[Keyed]]

_LAYOUT = pa.schema({"steering": pa.int32(), "partition": pa.int32(), "value": pa.binary()})
_VALUES_IN_A_BATCH = 16
_WORD = 0xFFFFFFFF


def run(task: Task, work: Assignment, batches: Iterator[Batch]) -> Iterator[Batch]:
    from pyspark import TaskContext

    attempt = Attempt(work, work.directory, is_repeat=TaskContext.get().attemptNumber() > 0)
    keys, values = _steering_keys(max(1, work.reducers)), task(attempt, batches)
    try:
        while some := list(itertools.islice(values, _VALUES_IN_A_BATCH)):
            partitions, contents = zip(*some, strict=True)
            steering = [keys[partition % len(keys)] for partition in partitions]
            yield pa.record_batch([steering, partitions, contents], schema=_LAYOUT)
    except Exception as error:
        cause = explained(error) or traceback.format_exception_only(error)[-1]
        raise RuntimeError(f"{FAILED}{cause}") from error


def map_shares(attempt: Attempt, numbers: Iterator[Batch]) -> Iterator[Keyed]:
    for number in [number for batch in numbers for number in batch.column(0).to_pylist()]:
        yield from Attempt(attempt.work, attempt.directory, attempt.is_repeat).map(number)


def reduce_values(attempt: Attempt, batches: Iterator[Batch]) -> Iterator[Keyed]:
    return attempt.reduce(
        keyed for b in batches for keyed in zip(b[0].to_pylist(), b[1].to_pylist(), strict=True)
    )


def store_rows(names: list[str], attempt: Attempt, batches: Iterable[Batch]) -> Iterator[Keyed]:
    """Write a DataFrame's partition as parts, with these names for its columns."""

    def stored() -> Iterator[Keyed]:
        with PartWriter(attempt.directory, "arrow") as writer:
            for batch in batches:
                writer.write("rows", batch.rename_columns(names))
        attempt.outcome.parts += writer.parts
        yield REPORT, reports.receipt(attempt.outcome)

    return attempt.reporting(stored, audience=1)


@functools.cache
def _steering_keys(reducers: int) -> list[int]:
    """For each reducer, a number that Spark's hash sends there, so that all get equally much."""
    found: dict[int, int] = {}
    for key in itertools.takewhile(lambda _: len(found) < reducers, itertools.count()):
        found.setdefault(_murmur3(key) % reducers, key)
    return [found[reducer] for reducer in range(reducers)]


def _murmur3(key: int) -> int:
    """Spark's `hash` of an int.

    >>> _murmur3(1)
    -559580957
    """

    def rotated(word: int, bits: int) -> int:
        return (word << bits | (word & _WORD) >> 32 - bits) & _WORD

    word = rotated(42 ^ rotated(key * 0xCC9E2D51, 15) * 0x1B873593, 13) * 5 + 0xE6546B64 & _WORD ^ 4
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        word = (word ^ word >> shift) * factor & _WORD
    return word - (word >> 31 << 32)
