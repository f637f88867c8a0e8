"""γ, the filter that phase 2b gathers and phase 2c's mappers apply.

Each centre has a limit, and an edge is sent to it only if the edge's key lies below. A sketch that
fits the CPU's cache has a rough limit for every id, and rules out most edges before the table of
exact limits is asked. The upward sketch shares its cells with the levels of phase 1d, so that one
look-up gives a vertex's rank as well.

A mapper takes a few thousand edges at a time through several short loops. In a short loop the CPU
can wait for many cells at once, and so few edges stay in its nearest cache between the loops.
"""

from typing import NamedTuple

import numpy as np

from pipeline import records
from pipeline.native import F64, I64, U8, U16, inline, kernel, vector_kernel
from pipeline.native.choosing import chosen, mask_if_below
from pipeline.native.hashing import below, mix, plus, spread, times
from pipeline.native.id_table import IdTable, fetch_ahead, value_of
from pipeline.native.indexing import at
from pipeline.native.intrinsics import bytes_between, trailing_zeros
from pipeline.phases.base import Emitted, Inputs, Work
from pipeline.phases.edges import LOW_HALF, endpoints, scan_rows
from pipeline.phases.kinds import UPWARD, Kind
from pipeline.phases.p1d_gather_levels import cell_of, levels

_LIMITS, _SKETCH = "centre_limits", "centre_sketch"
_WORDS = records.schema("word")
_LIMIT_BITS = 32  # a limit is the share of neighbours to keep, in units of 2⁻³²
_SKETCH_SHIFT = _LIMIT_BITS - 7  # rounded up to units of 2⁻⁷, a limit fits a byte
_SKETCH_WORDS_PER_CENTRE = 2
_EDGES_AT_ONCE = 2048
_AT_V, _AT_W = 1, 2  # flags that say at which of its ends an edge may be needed


def tables(inputs: Inputs, kind: Kind, centres: I64, shares: F64) -> Emitted:
    """γ for centres that are each to get a share of their neighbours."""
    limits = np.ceil(shares * 2.0**_LIMIT_BITS).astype(np.int64)
    if kind == UPWARD:
        sketch = (levels(inputs).astype(np.uint16) << 8).view(np.int64)
        _sketch_beside_levels(centres, limits, sketch.view(np.uint16))
    else:
        sketch = np.zeros(_SKETCH_WORDS_PER_CENTRE * len(centres) + 1, np.int64)
        _sketch(centres, limits, sketch.view(np.uint8))
    yield kind.table(_LIMITS), records.batch(_WORDS, IdTable.of(centres, limits).slots)
    yield kind.table(_SKETCH), records.batch(_WORDS, sketch)


@inline
def neighbour_key(keys: int, v: int, w: int, upward: int) -> int:
    """The paper's secondary sort key y: the place of w in a random order of v's neighbours."""
    if upward:
        return _upward_key(keys, min(v, w), max(v, w))
    of_lower, of_higher = _edge_keys(keys, min(v, w), max(v, w))
    return of_lower if v < w else of_higher


@inline
def _edge_keys(keys: int, v: int, w: int) -> tuple[int, int]:
    """An edge's keys at its two ends, v < w: one hash, led by one half of it or by the other."""
    hashed = mix(spread(plus(keys, v)), w)
    return hashed, hashed << 32 | hashed >> 32 & LOW_HALF


@inline
def _upward_key(keys: int, v: int, w: int) -> int:
    """One key serves, since only one end uses it; so a cheaper hash does too."""
    return spread(plus(times(plus(v, keys), keys | 1), w))


class _Filter(NamedTuple):
    limits: I64  # the slots of an IdTable
    sketch: U8
    cells: U16  # the same memory, as the upward sketch has it
    upward: int
    keys: int
    doublings: int  # of every limit


class _Scratch(NamedTuple):
    rough: U8  # for each edge, the rough limit of v; and _EDGES_AT_ONCE places later that of w
    verdicts: U8  # for each edge, _AT_V and _AT_W


class CentreFilter:
    def __init__(self, work: Work, kind: Kind, keys: int, doublings: int) -> None:
        def stored(name: str) -> I64:
            table = kind.table(name)
            return work.shared(table, lambda: records.column(work.inputs.whole(table, _WORDS), 0))

        sketch = stored(_SKETCH).view(np.uint8), stored(_SKETCH).view(np.uint16)
        self._filter = _Filter(stored(_LIMITS), *sketch, kind == UPWARD, keys, doublings)
        self._scratch = _Scratch(*np.empty((2, 2 * _EDGES_AT_ONCE), np.uint8))
        self._centres, self._neighbours = np.empty((2, 2 * scan_rows(work) + 1), np.int64)

    def select(self, first: I64, second: I64) -> tuple[I64, I64]:
        """The (centre, neighbour) pairs to send, from a batch of edges."""
        count = _select(first, second, self._filter, self._scratch, self._centres, self._neighbours)
        return self._centres[:count].copy(), self._neighbours[:count].copy()


@inline
def _position(key: int) -> int:
    """A key on the scale of the limits."""
    return (key >> _LIMIT_BITS) + (1 << _LIMIT_BITS - 1)


@inline
def _cell(sketch: U8, v: int) -> np.uint64:
    return np.uint64(below(times(v, 0x61C8864680B583EB), len(sketch)))  # Fibonacci hashing


@inline
def _rough(limit: int) -> int:
    return (limit - 1 >> _SKETCH_SHIFT) + 1


@kernel
def _sketch(v: I64, limits: I64, sketch: U8) -> None:
    for i in range(len(v)):
        cell = _cell(sketch, v[i])
        sketch[cell] = max(sketch[cell], _rough(limits[i]))


@kernel
def _sketch_beside_levels(v: I64, limits: I64, cells: U16) -> None:
    for i in range(len(v)):
        cell = cell_of(v[i], len(cells))
        cells[cell] = max(cells[cell], cells[cell] & 0xFF00 | _rough(limits[i]))


@vector_kernel
def _select(
    all_first: I64, all_second: I64, gamma: _Filter, scratch: _Scratch, centres: I64, others: I64
) -> int:
    count = 0
    for start in range(0, len(all_first), _EDGES_AT_ONCE):
        stop = start + _EDGES_AT_ONCE
        first, second = all_first[start:stop], all_second[start:stop]
        if gamma.upward:
            _read_cells(first, second, gamma.cells, scratch)
            _judge_upward(first, second, gamma, scratch)
        else:
            _read_sketch(first, second, gamma.sketch, scratch.rough)
            _judge(first, second, gamma, scratch)
        v, w = centres[count:], others[count:]
        likely = _gather(first, second, scratch.verdicts, v, w)
        count += _pass_limits(v[:likely], w[:likely], gamma)
    return count


@inline
def _read_sketch(first: I64, second: I64, sketch: U8, rough: U8) -> None:
    for i in range(len(first)):
        v, w = endpoints(first, second, i)
        rough[i], rough[_EDGES_AT_ONCE + i] = sketch[_cell(sketch, v)], sketch[_cell(sketch, w)]


@inline
def _judge(first: I64, second: I64, gamma: _Filter, scratch: _Scratch) -> None:
    shift = _SKETCH_SHIFT + gamma.doublings
    for i in range(len(first)):
        v, w = endpoints(first, second, i)
        key_at_v, key_at_w = _edge_keys(gamma.keys, v, w)
        for_v = _position(key_at_v) >> shift < scratch.rough[i]
        for_w = _position(key_at_w) >> shift < scratch.rough[_EDGES_AT_ONCE + i]
        scratch.verdicts[i] = _AT_V * for_v + _AT_W * for_w


@inline
def _read_cells(first: I64, second: I64, cells: U16, scratch: _Scratch) -> None:
    """Stores the rough limit of each edge's lower end, and as its verdict which end that is."""
    for i in range(len(first)):
        v, w = endpoints(first, second, i)
        of_v, of_w = at(cells, cell_of(v, len(cells))), at(cells, cell_of(w, len(cells)))
        w_is_lower = mask_if_below(of_w >> 8, of_v >> 8)
        scratch.rough[i] = chosen(w_is_lower, of_w, of_v) & 255
        scratch.verdicts[i] = chosen(w_is_lower, _AT_W, _AT_V)


@inline
def _judge_upward(first: I64, second: I64, gamma: _Filter, scratch: _Scratch) -> None:
    shift = _SKETCH_SHIFT + gamma.doublings
    for i in range(len(first)):
        v, w = endpoints(first, second, i)
        passes = _position(_upward_key(gamma.keys, v, w)) >> shift < scratch.rough[i]
        scratch.verdicts[i] *= passes


@inline
def _gather(first: I64, second: I64, verdicts: U8, centres: I64, others: I64) -> int:
    """Most verdicts are 0, so they are searched 64 at a time."""
    count = 0
    for start in range(0, len(first), 64):
        found = 0
        for step in range(0, 64, 16):
            found |= bytes_between(verdicts, start + step, _AT_V, _AT_V | _AT_W) << step
        while found:
            i = start + trailing_zeros(np.uint64(found))
            if i >= len(first):
                break
            found &= plus(found, -1)
            v, w = endpoints(first, second, i)
            centres[np.uint64(count)], others[np.uint64(count)] = v, w
            count += (at(verdicts, i) & _AT_V) != 0
            centres[np.uint64(count)], others[np.uint64(count)] = w, v
            count += (at(verdicts, i) & _AT_W) != 0
    return count


@inline
def _pass_limits(v: I64, w: I64, gamma: _Filter) -> int:
    """Moves the pairs that pass their centre's exact limit to the front, and gives their number."""
    count = 0
    for i in range(len(v)):
        fetch_ahead(gamma.limits, v, i)
        position = _position(neighbour_key(gamma.keys, v[i], w[i], gamma.upward))
        passes = position >> gamma.doublings < value_of(gamma.limits, v[i])
        v[np.uint64(count)], w[np.uint64(count)] = v[i], w[i]
        count += passes
    return count
