"""Phase 1d: gather the levels, by which any mapper can rank two vertices without a join.

A vertex's level is the logarithm of its degree, in quarters of a doubling. Each id hashes to one
cell of a table of bytes, which holds the highest level among its ids. Vertices rank by their cell's
level, then by id. A light vertex may so rank as high as a heavy one that shares its cell.
That is still one total order, and the order affects only the variance.

The table's size follows from the graph alone, so the ranks are the same on every machine.
"""

from dataclasses import dataclass

import numpy as np

from pipeline import records
from pipeline.native import I64, U8, inline, kernel, vector_kernel
from pipeline.native.choosing import chosen, mask_if_below
from pipeline.native.hashing import times
from pipeline.native.indexing import at
from pipeline.native.intrinsics import leading_zeros
from pipeline.phases import edges
from pipeline.phases.base import Emitted, Inputs, Label, Phase, Work
from pipeline.phases.edges import endpoints
from pipeline.phases.p1a_degrees import DEGREES

LABEL = Label("1d", "gather the levels", order=14, version=1)

_LEVELS = "levels"
_WORDS = records.schema("word")
# Few vertices get 16 cells each. The table then stays small enough for the CPU's cache, until a
# cell would have more than eight vertices.
_CACHED_CELLS, MOST_CELLS = 1 << 18, 1 << 24


@dataclass(frozen=True)
class GatherLevels(Phase):
    gathers = True

    def scans(self) -> tuple[str, ...]:
        return (DEGREES,)

    def map(self, work: Work) -> Emitted:
        vertices = work.inputs.rows(DEGREES)
        cells = min(max(min(16 * vertices, _CACHED_CELLS), vertices // 8, 8), MOST_CELLS)
        words = np.zeros(1 << (cells - 1).bit_length() - 3, np.int64)  # cells, to a power of two
        for batch in work.batches(DEGREES):
            v, d = records.columns(batch)
            _raise_levels(v, d, words.view(np.uint8))
        yield _LEVELS, records.batch(_WORDS, words)


def levels(inputs: Inputs) -> U8:
    """The table, for a phase that depends on this one."""
    return records.column(inputs.whole(_LEVELS, _WORDS), 0).view(np.uint8)


def shared_levels(work: Work) -> U8:
    """The same for a mapper."""
    return work.shared(_LEVELS, lambda: levels(work.inputs))


def oriented(table: U8, first: I64, second: I64) -> tuple[I64, I64]:
    """A batch of edges as their lower and their higher ends."""
    lower, (v, w) = np.empty_like(first), edges.unpacked(first, second)
    lower_ends(first, second, table, lower)
    return lower, v ^ w ^ lower


@inline
def cell_of(v: int, cells: int) -> np.uint64:
    shift = np.uint64(leading_zeros(np.uint64(cells - 1)))
    return np.uint64(times(v, 0x2545F4914F6CDD1D)) >> shift


@vector_kernel
def lower_ends(first: I64, second: I64, table: U8, lower: I64) -> None:
    for i in range(len(first)):
        v, w = endpoints(first, second, i)  # v < w, which settles a tie
        of_v, of_w = at(table, cell_of(v, len(table))), at(table, cell_of(w, len(table)))
        lower[i] = chosen(mask_if_below(of_w, of_v), w, v)


@kernel
def _raise_levels(v: I64, d: I64, table: U8) -> None:
    for i in range(len(v)):
        doublings = 63 - leading_zeros(np.uint64(d[i]))
        cell = cell_of(v[i], len(table))
        table[cell] = max(table[cell], 4 * doublings + (d[i] << 2 >> doublings & 3))
