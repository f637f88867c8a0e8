"""Counts the directions of the edges at vertices with small ids, for phase 1f without weights.

As in `counting`, a count is one byte, so that the array stays in the CPU's cache. A vertex has four
bytes, of which those at FORWARD, BACKWARD and MUTUAL are used.
"""

from collections.abc import Iterator

import numpy as np

from pipeline import records
from pipeline.estimation.triads import BACKWARD, FORWARD, MUTUAL
from pipeline.native import I64, U8, kernel
from pipeline.native.intrinsics import prefetch
from pipeline.phases.vertex_sums import layout, seen_from_other_end
from pipeline.records import BATCH_ROWS, Batch

_LAYOUT = layout(weighted=False)
_DIRECTIONS = FORWARD, BACKWARD, MUTUAL  # in the order of its columns
_AHEAD = 12  # edges whose bytes are fetched early


class ArcCounts:
    def __init__(self, memory: int) -> None:
        self._counts = np.zeros(memory // 4 * 4, np.uint8)  # untouched pages cost nothing
        self._end = 0  # of the vertices that have been met

    def reserve_for(self, pairs: I64) -> bool:
        """Whether these narrow edges fit. Each has its higher id in the lower half of its word."""
        end = int(pairs.view(np.uint32)[::2].max(initial=0)) + 1
        if has_room := 4 * end <= len(self._counts):
            self._end = max(self._end, end)
        return has_room

    def add(self, pairs: I64, arcs: U8) -> Batch:
        """Call `reserve_for` first. Gives a row of 256 for each count that has overflowed."""
        overflowed = np.empty(2 * len(pairs), np.int64)
        places = overflowed[: _count(pairs, arcs, self._counts, overflowed)]
        columns = (256 * (places % 4 == direction) for direction in _DIRECTIONS)
        return records.batch(_LAYOUT, places // 4, *columns)

    def rows(self) -> Iterator[Batch]:
        for start in range(0, self._end, BATCH_ROWS):
            counts = self._counts[4 * start : 4 * (start + BATCH_ROWS)]
            seen = np.flatnonzero(counts.view(np.uint32) != 0)
            columns = (counts[4 * seen + direction].astype(np.int64) for direction in _DIRECTIONS)
            yield records.batch(_LAYOUT, start + seen, *columns)


@kernel
def _count(pairs: I64, arcs: U8, counts: U8, overflowed: I64) -> int:
    """Lists the places of the bytes that have started again from 0, and gives their number."""
    listed = 0
    for i in range(len(pairs)):
        coming = pairs[np.uint64(min(i + _AHEAD, len(pairs) - 1))]
        prefetch(counts, 4 * (coming >> 32))
        prefetch(counts, 4 * (coming & 0xFFFFFFFF))
        seen_from_v = int(arcs[i]) & MUTUAL
        seen_from_w = seen_from_other_end(seen_from_v)
        at_v, at_w = 4 * (pairs[i] >> 32) + seen_from_v, 4 * (pairs[i] & 0xFFFFFFFF) + seen_from_w
        for at in (at_v, at_w):
            counts[np.uint64(at)] += 1
            if not counts[np.uint64(at)]:
                overflowed[np.uint64(listed)] = at
                listed += 1
    return listed
