"""Divides the search for triangles u < v < w among mappers, within their memory.

A mapper holds a group of blocks, for v, and takes each block up to them in turn, for u. If all
blocks fit in memory, each edge is read twice. If they do not, there are several groups, and the
lower blocks are read again for each. That costs little beside ranking and sorting them.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline import records
from pipeline.native import I64
from pipeline.phases.base import Inputs, Work
from pipeline.phases.exact.blocks import Borders, Rows
from pipeline.phases.exact.x3_blocks import SIZE, SIZES

EDGE_WORK = 16  # in checked wedges, and in the bytes that a split's size is reckoned in
_SPLITS = 32  # at least, so that the mappers' loads can be evened out
_MOST_HELD_EDGES = 1 << 31  # their places have 32 bits
_END_BYTES = 4


@dataclass(frozen=True)
class Search:
    """A split."""

    held: range  # the blocks of v
    own: range  # those of u
    size: int


@dataclass(frozen=True)
class Group:
    """Blocks that are in memory together, and those that one mapper checks against them."""

    blocks: range
    rows: Rows
    own: Iterator[tuple[int, Rows]]  # each block's number and rows


@dataclass(frozen=True)
class Schedule:
    borders: Borders
    edges: I64  # of each block
    wedges: I64  # those that are centred in each block
    held_memory: int  # bytes, for a group
    further_bytes: int  # what a phase holds for each edge of a group, besides its end

    @staticmethod
    def of(inputs: Inputs, borders: Borders, held_memory: int, further_bytes: int) -> "Schedule":
        """For a phase that depends on x3."""
        return Schedule(borders, *block_sizes(inputs, borders), held_memory, further_bytes)

    def splits(self) -> list[Search]:
        groups = list(self._held_groups())
        stripes = -(-_SPLITS // len(groups))
        work = EDGE_WORK * self.edges + self.wedges // len(groups)
        return [
            Search(held, range(first, held.stop, stripes), size)
            for held in groups
            for first in range(stripes)
            if (size := int(work[first : held.stop : stripes].sum())) and self.edges[held].any()
        ]

    def work_through(self, work: Work) -> Iterator[Group | Any]:
        """A mapper's groups, and then the splits of other kinds that its phase has added.

        A group's arrays are freed before the next is loaded, if the caller keeps no reference.
        """
        for held, splits in itertools.groupby(work.splits(), _held_by):
            if held is None:
                yield from splits
            else:
                yield Group(held, self._joined(work.inputs, held), self._own(work, splits))

    def _own(self, work: Work, splits: Iterable[Search]) -> Iterator[tuple[int, Rows]]:
        for block in (block for split in splits for block in split.own if self.wedges[block]):
            work.counters["records_in"] += int(self.edges[block])
            yield block, Rows.stored(work.inputs, self.borders, block)

    def _joined(self, inputs: Inputs, blocks: range) -> Rows:
        first, stop = self.borders.firsts[[blocks.start, blocks.stop]].tolist()
        starts = np.empty(stop - first + 1, np.uint32)
        ends, filled = np.empty(self.edges[blocks].sum(), np.uint32), 0
        for rows in (Rows.stored(inputs, self.borders, block) for block in blocks):
            np.add(rows.starts, filled, out=starts[rows.first - first :][: len(rows.starts)])
            ends[filled : filled + len(rows.ends)] = rows.ends
            filled += len(rows.ends)
        return Rows(first, starts, ends)

    def _held_groups(self) -> Iterator[range]:
        """Runs of blocks that fit in memory together, or single ones that do not."""
        edge_bytes = _END_BYTES + self.further_bytes
        room = min(self.held_memory, edge_bytes * _MOST_HELD_EDGES)
        sizes = edge_bytes * self.edges + _END_BYTES * np.diff(self.borders.firsts)
        first = used = 0
        for block, size in enumerate(sizes.tolist()):
            if used and used + size > room:
                yield range(first, block)
                first, used = block, 0
            used += size
        yield range(first, len(self.borders))


def block_sizes(inputs: Inputs, borders: Borders) -> tuple[I64, I64]:
    """The edges of each block, and the wedges that are centred in it."""
    blocks, *stored = records.columns(inputs.whole(SIZES, SIZE))
    edges, wedges = sizes = np.zeros((2, len(borders)), np.int64)
    sizes[:, blocks] = stored
    return edges, wedges


def _held_by(split: Any) -> range | None:
    return split.held if isinstance(split, Search) else None
