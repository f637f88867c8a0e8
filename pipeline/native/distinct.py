"""Drops the repeats among millions of edges, quicker than one large hash set can.

The edges are first dealt to buckets by their hash. Equal edges meet in one bucket, whose own hash
table is small enough to stay in the CPU's cache.
"""

import numpy as np

from pipeline.native import I64, U32, inline, kernel
from pipeline.native.edge_set import edge_hash, find_slot
from pipeline.native.hashing import below, spread, times
from pipeline.native.intrinsics import prefetch

_BUCKET_EDGES = 1 << 12
_MOST_BUCKETS = 1 << 10
# Few collisions spare the CPU wrong guesses. A bucket that is too large for the cache gains nothing
# from that, and gets fewer slots.
_SLOTS_PER_EDGE, _SLOTS_PER_EDGE_IF_LARGE = 8, 2
_LARGE_BUCKET = 1 << 16


def distinct_edges(first: I64, second: I64) -> list[I64]:
    """Each edge once, in one column or in two. `second` is empty for one-word edges."""
    ends = np.zeros(min(len(first) // _BUCKET_EDGES + 1, _MOST_BUCKETS), np.int64)
    dealt_first, dealt_second = np.empty_like(first), np.empty_like(second)
    _deal(first, second, ends, dealt_first, dealt_second)
    slots = np.empty(_slots_for(int(np.diff(ends, prepend=0).max())), np.uint32)
    count = _drop_repeats(dealt_first, dealt_second, ends, slots)
    return [dealt_first[:count], dealt_second[:count]] if len(second) else [dealt_first[:count]]


@inline
def _slots_for(edges: int) -> int:
    usual = _SLOTS_PER_EDGE * min(edges, _LARGE_BUCKET)
    return max(usual, _SLOTS_PER_EDGE_IF_LARGE * edges) + 1


@inline
def _hash(first: I64, second: I64, i: int) -> int:
    place = np.uint64(i)
    return edge_hash(first[place], second[place]) if len(second) else spread(first[place])


@kernel
def _deal(first: I64, second: I64, ends: I64, dealt_first: I64, dealt_second: I64) -> None:
    """`ends` has a zero for each bucket, and receives the place where that bucket ends."""
    for i in range(len(first)):
        ends[np.uint64(below(_hash(first, second, i), len(ends)))] += 1
    total = 0
    for bucket in range(len(ends)):
        ends[bucket], total = total, total + ends[bucket]
    for i in range(len(first)):
        own = np.uint64(below(_hash(first, second, i), len(ends)))
        place = ends[own]
        ends[own] = place + 1
        prefetch(dealt_first, place + 12)
        dealt_first[np.uint64(place)] = first[i]
        if len(second):
            dealt_second[np.uint64(place)] = second[i]


@kernel
def _drop_repeats(first: I64, second: I64, ends: I64, room: U32) -> int:
    """Moves the distinct edges to the front, and gives their number."""
    count = start = 0
    for end in ends:
        slots = room[: _slots_for(end - start)]
        slots[:] = 0
        for i in range(start, end):
            v, w = first[np.uint64(i)], second[np.uint64(i)] if len(second) else 0
            # The product drops that part of the hash which has chosen the bucket.
            home = below(times(_hash(first, second, i), len(ends)), len(slots))
            slot = find_slot(slots, home, first, second, v, w)
            if slots[slot] == 0:
                first[np.uint64(count)] = v
                if len(second):
                    second[np.uint64(count)] = w
                count += 1
                slots[slot] = count
        start = end
    return count
