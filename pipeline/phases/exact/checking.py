"""The search of `finding`, for a run that needs only the number of triangles on each edge.

It adds to the counts as it goes, and lists no triangle. That takes a fifth less time.
"""

from typing import NamedTuple

import numpy as np

from pipeline.native import I64, U32, inline, kernel
from pipeline.native.indexing import at
from pipeline.native.intrinsics import prefetch
from pipeline.phases.edges import LOW_HALF
from pipeline.phases.exact.blocks import Rows
from pipeline.phases.exact.finding import AHEAD, Queue, Span, fetch_ahead
from pipeline.phases.exact.tallying import V_AND_W, Degrees, EdgeCounts, Tallier


class _Marks(NamedTuple):
    first: int  # the lowest of the top ranks
    owners: U32  # for each top rank, the last v that was found to have it as a higher neighbour


class Checker:
    def __init__(self, held: Rows, tallier: Tallier) -> None:
        self._held, self._tallier = held, tallier
        self._marks = _Marks(tallier.top.start, np.zeros(len(tallier.top), np.uint32))

    def counts(self, own: Rows) -> EdgeCounts:
        """It also tallies the triangles whose v and w lie in one bin, which no edge can tell."""
        counts, queue = EdgeCounts.of_none(own), Queue.of(own, self._held)
        degrees, in_one_bin = self._tallier.degrees, self._tallier.tallies[V_AND_W]
        _check(queue, own, self._held, self._marks, degrees, counts, in_one_bin)
        return counts


@kernel
def _check(
    queue: Queue,
    own: Rows,
    held: Rows,
    marks: _Marks,
    degrees: Degrees,
    counts: EdgeCounts,
    in_one_bin: I64,
) -> None:
    marked = degree = 0
    for k in range(len(queue.edges)):
        fetch_ahead(queue, k, own, held)
        coming = at(queue.edges, min(k + AHEAD, len(queue.edges) - 1)) & LOW_HALF
        prefetch(counts.as_middle, coming)
        prefetch(counts.as_highest, coming)
        v, uv = at(queue.edges, k) >> 32 & LOW_HALF, at(queue.edges, k) & LOW_HALF
        while at(degrees.first, degree + 1) <= v:
            degree += 1
        of_u = uv + 1, at(queue.row_ends, uv)
        of_v = at(held.starts, v - held.first), at(held.starts, v - held.first + 1)
        bin_end = at(degrees.bin_end, degree)
        if v < marks.first:
            closed, in_bin = _merge(own.ends, of_u, held.ends, of_v, bin_end, counts)
        else:
            if v != marked:
                for vw in range(of_v[0], of_v[1]):
                    marks.owners[np.uint64(at(held.ends, vw) - marks.first)] = marked = v
            closed, in_bin = _look_up(own.ends, of_u, v, marks, bin_end, counts)
        counts.as_middle[np.uint64(uv)] = closed
        in_one_bin[at(degrees.bin, degree)] += in_bin


@inline
def _merge(
    own: U32, of_u: Span, held: U32, of_v: Span, bin_end: int, counts: EdgeCounts
) -> tuple[int, int]:
    """The triangles on one edge (u, v), and how many of them have w in v's bin."""
    uw, vw, closed, in_bin = of_u[0], of_v[0], 0, 0
    while uw < of_u[1] and vw < of_v[1]:
        from_u, from_v = at(own, uw), at(held, vw)
        is_closed = from_u == from_v
        counts.as_highest[np.uint64(uw)] += is_closed
        closed, in_bin = closed + is_closed, in_bin + is_closed * (from_u < bin_end)
        uw, vw = uw + (from_u <= from_v), vw + (from_v <= from_u)
    return closed, in_bin


@inline
def _look_up(
    own: U32, of_u: Span, v: int, marks: _Marks, bin_end: int, counts: EdgeCounts
) -> tuple[int, int]:
    """The same, when v's neighbours are marked."""
    closed = in_bin = 0
    for uw in range(of_u[0], of_u[1]):
        w = at(own, uw)
        is_closed = at(marks.owners, w - marks.first) == v
        counts.as_highest[np.uint64(uw)] += is_closed
        closed += is_closed
        in_bin = closed if w < bin_end else in_bin
    return closed, in_bin
