"""Counts how often each id occurs at the ends of edges: the job of phases 1a and 1e.

A mapper counts small ids in an array of single bytes, which stays in the CPU's cache, and ships it
eight counts to a word. Large ids, and what overflows a byte, go to a hash table. A reducer adds up
whole ranges of small ids in an array again, so that no small id is ever hashed.
"""

from collections.abc import Iterator, Mapping

import numpy as np

from pipeline import records
from pipeline.native import I64, U8, kernel
from pipeline.native.id_table import BYTES_PER_ID, IdTable
from pipeline.native.intrinsics import prefetch
from pipeline.phases import edges
from pipeline.phases.base import Emitted, Inputs, Phase, Route, Work
from pipeline.records import BATCH_ROWS

COUNT = records.schema("v", "d")

_LARGE, _SMALL = "large_counts", "small_counts"
# `at` is the first of eight ids whose bytes are the word; or ~v, and then the word is v's count.
_PACKED = records.schema("range", "at", "word")
_RANGE_BITS = 16
_AHEAD = 24  # ids whose bytes are fetched early


class Counting(Phase):
    def counted(self, work: Work) -> Iterator[I64]:
        """The ids that a mapper is to count, in batches of at most BATCH_ROWS."""
        raise NotImplementedError

    def scans(self) -> tuple[str, ...]:
        return edges.TABLES

    def routes(self) -> Mapping[str, Route]:
        return {_LARGE: Route(("v",), held=True), _SMALL: Route(("range",), held=True)}

    def held_bytes(self, inputs: Inputs) -> int:
        # A guess: a 16-byte count for every eighth wide edge, and less for narrow ones.
        return 2 * inputs.rows(edges.WIDE) + inputs.rows(edges.NARROW) // 2

    def map(self, work: Work) -> Emitted:
        combiner = _Combiner(2 * edges.count(work.inputs), work.memory)
        for ids in self.counted(work):
            yield from combiner.add(ids)
        yield from combiner.drain()

    def totals(self, work: Work) -> Iterator[tuple[I64, I64]]:
        """A reducer's ids and their counts."""
        yield IdTable.of(*records.columns(work.whole(_LARGE, COUNT))).items()
        ranges, at, words = records.columns(work.whole(_SMALL, _PACKED))
        order = np.argsort(ranges, kind="stable")  # they come in long runs, so this is quick
        sums = np.zeros(1 << _RANGE_BITS, np.int64)
        for rows in np.split(order, np.flatnonzero(np.diff(ranges[order])) + 1) if len(at) else ():
            v, d = np.empty((2, min(8 * len(rows), len(sums))), np.int64)
            count = _add_up(at[rows], words[rows], ranges[rows[0]] << _RANGE_BITS, sums, v, d)
            yield v[:count], d[:count]


def exact_dot(a: I64, b: I64) -> int:
    """Σ a · b of counts, in Python's integers where 64 bits could overflow."""
    if int(a.max(initial=0)) * int(b.max(initial=0)) * len(a) < 2**63:
        return int(a @ b)
    return sum(x * y for x, y in zip(a.tolist(), b.tolist(), strict=True))


class _Combiner:
    """The in-mapper combiner. All of a job's mappers draw the same line between small and large."""

    def __init__(self, endpoint_count: int, memory: int) -> None:
        # Untouched pages of the array cost nothing, so it may be longer than the ids need.
        self._words = np.zeros(min(4 * endpoint_count, memory * 2 // 3) // 8, np.int64)
        self._end = np.zeros(1, np.int64)
        self._most_large = max(memory // 3 // BYTES_PER_ID, 2 * BATCH_ROWS)
        self._large = IdTable(0)
        self._ids, self._amounts = np.empty((2, BATCH_ROWS), np.int64)

    def add(self, ids: I64) -> Emitted:
        """Gives the table's counts whenever it is full."""
        listed = _count_small(ids, self._words.view(np.uint8), self._end, self._ids, self._amounts)
        if len(self._large) + listed > self._most_large:
            yield from self._drain_large()
        if self._large.room < listed:
            self._large = self._large.grown(min(2 * (len(self._large) + listed), self._most_large))
        self._large.add(self._ids[:listed], self._amounts[:listed])

    def drain(self) -> Emitted:
        for start in range(0, -(-self._end[0] // 8), BATCH_ROWS):
            words = self._words[start : start + BATCH_ROWS]
            seen = np.flatnonzero(words != 0)
            at = 8 * (start + seen)
            yield _SMALL, records.batch(_PACKED, at >> _RANGE_BITS, at, words[seen])
        yield from self._drain_large()

    def _drain_large(self) -> Emitted:
        for ids, totals in self._large.pieces():
            if (is_small := ids.view(np.uint64) < self._words.nbytes).any():
                v = ids[is_small]
                yield _SMALL, records.batch(_PACKED, v >> _RANGE_BITS, ~v, totals[is_small])
                ids, totals = ids[~is_small], totals[~is_small]
            yield _LARGE, records.batch(COUNT, ids, totals)
        self._large.clear()


@kernel
def _count_small(ids: I64, counts: U8, end: I64, rest: I64, amounts: I64) -> int:
    """Counts the ids below len(counts), raising end[0] past them, and lists what is left."""
    listed, highest = 0, end[0] - 1
    for i in range(len(ids)):
        v, amount = ids[i], 1
        if np.uint64(v) < np.uint64(len(counts)):
            prefetch(counts, ids[np.uint64(min(i + _AHEAD, len(ids) - 1))])
            highest = max(highest, v)
            counts[np.uint64(v)] += 1
            if counts[np.uint64(v)]:
                continue
            amount = 256
        rest[np.uint64(listed)], amounts[np.uint64(listed)] = v, amount
        listed += 1
    end[0] = highest + 1
    return listed


@kernel
def _add_up(at: I64, words: I64, start: int, sums: I64, v: I64, d: I64) -> int:
    """The counts of the range that begins at `start`. It finds `sums` zero, and leaves it so."""
    for i in range(len(at)):
        if at[i] < 0:
            sums[~at[i] - start] += words[i]
        else:
            for byte in range(8):
                sums[np.uint64(at[i] - start + byte)] += words[i] >> 8 * byte & 255
    count = 0
    for i in range(len(at)):
        first = (at[i] if at[i] >= 0 else ~at[i]) - start
        for place in range(first, first + (8 if at[i] >= 0 else 1)):
            if sums[np.uint64(place)]:
                v[count], d[count] = start + place, sums[np.uint64(place)]
                sums[np.uint64(place)] = 0
                count += 1
    return count
