"""What a phase is: a map and a reduce over batches, knowing neither engine nor path.

Records belong to named tables. A mapper gets some parts of the tables in `scans` and emits to the
tables in `routes`. A reducer gets one partition, that is all the records of many keys, in no
particular order, and emits the output tables. A phase without routes has no reducers.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, Protocol

import pyarrow as pa

from pipeline.native import U32
from pipeline.records import BATCH_ROWS, Batch, Columns
from pipeline.sharing import Value

# (table, records). The engine may keep the records, so their buffers must not be reused.
Emitted = Iterator[tuple[str, Batch | Columns]]


@dataclass(frozen=True)
class Label:
    """What a phase says of itself."""

    number: str
    purpose: str
    order: int  # above that of every phase that it needs
    version: int  # raise it whenever the phase comes to compute something else

    def __str__(self) -> str:
        return f"{self.number:2} {self.purpose}"


@dataclass(frozen=True)
class Route:
    """How a table is shuffled. Equal key values meet in one partition, across tables too."""

    key: tuple[str, ...] = ()  # one or two columns; none if the phase numbers its partitions
    held: bool = False  # the reducer loads it whole, so the engine keeps partitions of it small


class Inputs(Protocol):
    """The finished tables that a phase depends on."""

    def rows(self, table: str) -> int: ...

    def counter(self, name: str) -> int: ...

    def note(self, name: str) -> Any: ...

    def batches(self, table: str) -> Iterator[Batch]: ...

    def whole(self, table: str, layout: pa.Schema) -> Batch: ...


class Work(Protocol):
    """What one mapper or reducer has to work with."""

    inputs: Inputs
    counters: Counter[str]  # summed over all tasks
    memory: int  # bytes that the phase's own arrays may take
    threads: int  # the tasks that may run in this process at once, each with that much memory
    partition: int  # a reducer's, if the phase numbers them

    def shared(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """A value that is made once for all mappers of this process. They may only read it."""

    def shared_in_turn(
        self, key: Hashable, make: Callable[[], Value]
    ) -> AbstractContextManager[Value]:
        """The same for large values, of which only one is in memory at a time."""

    def splits(self) -> Iterable[Any]:
        """Those of `Phase.splits` that fall to this mapper."""

    def batches(self, table: str, most_rows: int = BATCH_ROWS) -> Iterator[Batch]:
        """A mapper's parts of a scanned table, or a reducer's partition of a shuffled one."""

    def whole(self, table: str, layout: pa.Schema) -> Batch:
        """All of `batches(table)` at once."""


class Phase:
    """Subclasses are frozen dataclasses of their parameters, so that they can be sent to nodes."""

    gathers = False  # runs as a single mapper on the client
    is_light = False  # reads no edges, so a cluster may take longer to start it than to run it
    encoding = "arrow"  # of the output parts
    partition_bytes = 1 << 20  # what a reducer is quickest on: usually what fits the CPU's cache

    @property
    def output_format(self) -> int:
        """That of its manifest; see `storage.output`."""
        return 1

    @property
    def mapper_bytes(self) -> int:
        """What a mapper needs however little memory it is given. It may limit their number."""
        return 0

    def scans(self) -> tuple[str, ...]:
        return ()

    def splits(self, inputs: Inputs) -> Sequence[Any]:
        """Pieces of work, each with a `size`, for a phase that does more than scan tables."""
        return ()

    def routes(self) -> Mapping[str, Route]:
        return {}

    def held_bytes(self, inputs: Inputs) -> int:
        """An estimate of what all reducers together will hold; it sets the partition count."""
        return 0

    def numbered_partitions(self, inputs: Inputs) -> int:
        """If not zero, the number of partitions, to which `homes` then deals the records."""
        return 0

    def homes(self, table: str, batch: Batch) -> U32:
        """The number of each record's partition."""
        raise NotImplementedError

    def map(self, work: Work) -> Emitted:
        raise NotImplementedError

    def combine(self, table: str, records: Batch) -> Batch:
        """Shrink some records of a partition that has turned out too big."""
        return records

    def reduce(self, work: Work) -> Emitted:
        raise NotImplementedError

    def second_try(self, counters: Counter[str]) -> "Phase | None":
        """The phase to run instead, if the counters show that a rare bet was lost."""
        return None

    def conclude(self, counters: Counter[str]) -> dict[str, Any]:
        """Last checks on the client, and notes for the manifest."""
        return {}
