"""What the splits of one mapper share."""

import functools
from collections import Counter
from typing import TYPE_CHECKING

import numpy as np

from pipeline.native import F64, I64
from pipeline.readers.counted import FIRST_SKIPPED, HUGE, NEGATIVE, SKIPPED
from pipeline.readers.parsing.line_buffer import BUFFER_BYTES
from pipeline.readers.parsing.names import Names
from pipeline.readers.streams.source import Source

if TYPE_CHECKING:
    from pipeline.readers.parsing.weights import WeightParser

# The large buffer is as long as one usual buffer for each so much memory, up to a limit.
_MEMORY_FOR_A_BUFFER, _MOST_BUFFERS = 64 << 20, 4


class ReadContext:
    """Buffers are made on first use and then reused, so no batch allocates."""

    def __init__(self, counters: Counter[str], salt: int, memory: int) -> None:
        self.counters, self.salt, self.memory = counters, salt, memory
        self.records = 0  # so far
        self.has_fast_path = True  # planning goes without, to see the text of every weight
        self._noted: set[str] = set()

    @functools.cached_property
    def buffer(self) -> bytearray:
        return bytearray(BUFFER_BYTES)

    @functools.cached_property
    def large_buffer(self) -> bytearray:
        """For the fast paths, which parse a megabyte so quickly that the interpreter would show."""
        return bytearray(self._large_bytes)

    @functools.cached_property
    def columns(self) -> tuple[I64, I64]:
        """Room for the records of a full buffer, at four bytes or more each."""
        return np.empty(self._large_bytes // 4, np.int64), np.empty(
            self._large_bytes // 4, np.int64
        )

    @functools.cached_property
    def weights(self) -> F64:
        """Room for the weights beside `columns`."""
        return np.empty(self._large_bytes // 4)

    @property
    def _large_bytes(self) -> int:
        return BUFFER_BYTES * min(max(self.memory // _MEMORY_FOR_A_BUFFER, 1), _MOST_BUFFERS)

    @functools.cached_property
    def weight_parser(self) -> "WeightParser":
        """A split for which planning has settled a convention puts its own parser here."""
        from pipeline.readers.parsing.weights import WeightParser

        return WeightParser("unsettled")

    @functools.cached_property
    def names(self) -> Names:
        return Names(self.counters, self.salt, self.memory // 2)

    def note_range(self, source: Source, negative: bool, huge: bool) -> None:
        """Record ids that only a signed, or only an unsigned, word can hold."""
        for key, seen in ((NEGATIVE, negative), (HUGE, huge)):
            if seen and key not in self._noted:
                self._noted.add(key)
                self.counters[f"{key} {source.path}"] = 1

    def are_few(self, bad: int, among: int) -> bool:
        """Whether to drop bad records would leave most of those that have been met."""
        return 2 * bad <= self.records + among

    def note_skipped(self, source: Source, place: int, count: int) -> None:
        self.counters[SKIPPED] += count
        if FIRST_SKIPPED not in self._noted:
            self._noted.add(FIRST_SKIPPED)
            self.counters[f"{FIRST_SKIPPED} {source.path} {place}"] = 1
