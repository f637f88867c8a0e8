"""Divides the search for triangles u < v < w among mappers, within their memory.

The mappers of a process hold a group of blocks, for v. Each takes some of the blocks up to that
group in turn, for u. If all blocks fit in memory, each edge is read twice. If they do not, there
are several groups, and the lower blocks are read again for each.
"""

import functools
import itertools
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pipeline import records
from pipeline.memory import release_freed_memory
from pipeline.native import I64
from pipeline.phases.base import Inputs, Work
from pipeline.phases.exact.blocks import Borders, Rows
from pipeline.phases.exact.x3_blocks import SIZE, SIZES
from pipeline.sharing import SharedValues

EDGE_WORK = 16  # in checked wedges, and in the bytes that a split's size is reckoned in
# There are at least so many splits, so that the mappers' loads can be evened out.
_SPLITS, _SPLITS_PER_THREAD = 32, 8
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
    kept: SharedValues  # what else the mappers need of these blocks; it is freed with the rows


class _Loaded(NamedTuple):
    """The part of a group that its mappers share."""

    rows: Rows
    kept: SharedValues


@dataclass(frozen=True)
class Schedule:
    borders: Borders
    edges: I64  # of each block
    wedges: I64  # those that are centred in each block
    held_memory: int  # bytes, for a group
    further_bytes: int  # what a phase holds for each edge of a group, besides its end
    threads: int  # the mappers that hold a group together

    @property
    def largest_block(self) -> int:
        """Its edges."""
        return int(self.edges.max())

    def splits(self) -> list[Search]:
        groups = self._held_groups()
        stripes = -(-_SPLITS // len(groups))
        if self.threads > 1:  # they wait for each other after each group
            stripes = max(stripes, _SPLITS_PER_THREAD * self.threads)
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
                continue
            with work.shared_in_turn(held, functools.partial(self._loaded, work, held)) as loaded:
                yield Group(held, loaded.rows, self._own(work, splits), loaded.kept)
                del loaded

    def _own(self, work: Work, splits: Iterable[Search]) -> Iterator[tuple[int, Rows]]:
        for block in (block for split in splits for block in split.own if self.wedges[block]):
            work.counters["records_in"] += int(self.edges[block])
            yield block, Rows.stored(work.inputs, self.borders, block)

    def _loaded(self, work: Work, blocks: range) -> _Loaded:
        """The other mappers wait meanwhile, so as many threads copy the blocks."""
        release_freed_memory()
        first, stop = self.borders.firsts[[blocks.start, blocks.stop]].tolist()
        offsets = np.append(0, np.cumsum(self.edges[blocks])).tolist()
        starts, ends = np.empty(stop - first + 1, np.uint32), np.empty(offsets[-1], np.uint32)

        def copy(block: int, offset: int) -> None:
            rows = Rows.stored(work.inputs, self.borders, block)
            np.add(rows.starts, offset, out=starts[rows.first - first :][: len(rows.starts)])
            ends[offset : offset + len(rows.ends)] = rows.ends

        with ThreadPoolExecutor(work.threads) as pool:
            list(pool.map(copy, blocks, offsets))
        return _Loaded(Rows(first, starts, ends), SharedValues())

    def _held_groups(self) -> list[range]:
        """Runs of blocks that fit in memory together, or single ones that do not.

        They are filled from the top, because the highest group has the hubs and rereads the most.
        """
        edge_bytes = _END_BYTES + self.further_bytes
        room = min(self.held_memory, edge_bytes * _MOST_HELD_EDGES)
        sizes = (edge_bytes * self.edges + _END_BYTES * np.diff(self.borders.firsts)).tolist()
        groups, stop, used = [], len(sizes), 0
        for block in reversed(range(len(sizes))):
            if used and used + sizes[block] > room:
                groups.append(range(block + 1, stop))
                stop, used = block + 1, 0
            used += sizes[block]
        return [range(stop), *reversed(groups)]


def block_sizes(inputs: Inputs, borders: Borders) -> tuple[I64, I64]:
    """The edges of each block, and the wedges that are centred in it."""
    blocks, *stored = records.columns(inputs.whole(SIZES, SIZE))
    edges, wedges = sizes = np.zeros((2, len(borders)), np.int64)
    sizes[:, blocks] = stored
    return edges, wedges


def _held_by(split: Any) -> range | None:
    return split.held if isinstance(split, Search) else None
