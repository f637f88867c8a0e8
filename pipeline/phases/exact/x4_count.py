"""Phase x4: count the triangles u < v < w, by rank.

    map     as many blocks as fit in memory, for v, with each block up to them in turn, for u
            →  (rank, triangles), and tallies by bin and by class of triangle
            a colour's ids  →  (rank, id)
    reduce  a block's sums  →  (v, d, triangles) for each of its vertices

If all blocks fit in memory, each edge is read twice. If they do not, x4 loads them in groups, and
reads the lower blocks again for each group. That costs little beside ranking and sorting them.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline import records
from pipeline.native import I64, U32, kernel
from pipeline.phases.base import Emitted, Inputs, Label, Phase, Route, Work
from pipeline.phases.edges import LOW_HALF
from pipeline.phases.exact import ranks
from pipeline.phases.exact.blocks import Borders, Rows
from pipeline.phases.exact.checking import Checker
from pipeline.phases.exact.tallying import Tallier
from pipeline.phases.exact.x3_blocks import SIZE, SIZES
from pipeline.phases.p1c_gather_bins import degree_bins
from pipeline.records import Batch

LABEL = Label("x4", "count every triangle", order=54, version=2)

VERTICES, TALLIES = "vertices", "tallies"
VERTEX = records.schema("v", "d", "triangles")
TALLY = records.schema("kind", "code", "triangles")

# The first column of these shuffled tables has a rank in its higher half.
_COUNTS, _IDS = "packed_counts", "ids"
_COUNT = records.schema("packed")
_SPLITS = 32  # at least, so that the mappers' loads can be evened out
_EDGE_WORK = 16  # in checked wedges, and in the bytes that a split's size is reckoned in
_MOST_HELD_EDGES = 1 << 31  # their places have 32 bits


@dataclass(frozen=True)
class _Checks:
    held: range  # the blocks of v
    own: range  # those of u
    size: int


@dataclass(frozen=True)
class _Colour:
    number: int
    size: int


@dataclass(frozen=True)
class Group:
    """Blocks that are held in memory together, and those that one mapper checks against them."""

    held: range
    held_edges: int
    own: Iterator[int]


@dataclass(frozen=True)
class Count(Phase):
    ranks: ranks.Ranks
    borders: Borders
    held_memory: int  # bytes, for the blocks of v

    @property
    def edge_bytes(self) -> int:
        """What a held edge takes in memory."""
        return 4

    def splits(self, inputs: Inputs) -> Sequence[Any]:
        edges, wedges = self._sizes(inputs)
        groups = list(self._held_groups(edges))
        stripes = -(-_SPLITS // len(groups))
        work = _EDGE_WORK * edges + wedges // len(groups)
        checks = [
            _Checks(held, range(first, held.stop, stripes), size)
            for held in groups
            for first in range(stripes)
            if (size := int(work[first : held.stop : stripes].sum())) and edges[held].any()
        ]
        colours = np.bincount(self.ranks.colours, self.ranks.counts).astype(int).tolist()
        return [*checks, *(_Colour(c, _EDGE_WORK * n) for c, n in enumerate(colours) if n)]

    def routes(self) -> Mapping[str, Route]:
        return dict.fromkeys((_COUNTS, _IDS, TALLIES), Route())

    def numbered_partitions(self, inputs: Inputs) -> int:
        return len(self.borders)

    def homes(self, table: str, batch: Batch) -> U32:
        if table == TALLIES:
            return np.zeros(len(batch), np.uint32)
        return self.borders.homes(records.column(batch, 0))

    def map(self, work: Work) -> Emitted:
        tallier = Tallier(self.ranks, degree_bins(work.inputs))
        edges, wedges = self._sizes(work.inputs)
        for held, splits in itertools.groupby(work.splits(), lambda s: getattr(s, "held", None)):
            if held is None:
                yield from (self._ranked(work.inputs, colour.number) for colour in splits)
            else:
                own = (block for split in splits for block in split.own if wedges[block])
                yield from self.count_group(work, tallier, Group(held, int(edges[held].sum()), own))
        yield self.packed(tallier.packed_top_counts())
        kind, code = np.nonzero(tallier.tallies)
        yield TALLIES, records.batch(TALLY, kind, code, tallier.tallies[kind, code])

    def count_group(self, work: Work, tallier: Tallier, group: Group) -> Emitted:
        checker = Checker(self.held_rows(work.inputs, group), tallier)
        for _, own in self.own_rows(work, group):
            yield self.packed(tallier.packed_counts(own, checker.counts(own)))

    def held_rows(self, inputs: Inputs, group: Group) -> Rows:
        first, stop = self.borders.firsts[[group.held.start, group.held.stop]].tolist()
        starts = np.empty(stop - first + 1, np.uint32)
        ends, filled = np.empty(group.held_edges, np.uint32), 0
        for rows in (Rows.stored(inputs, self.borders, block) for block in group.held):
            np.add(rows.starts, filled, out=starts[rows.first - first :][: len(rows.starts)])
            ends[filled : filled + len(rows.ends)] = rows.ends
            filled += len(rows.ends)
        return Rows(first, starts, ends)

    def own_rows(self, work: Work, group: Group) -> Iterator[tuple[int, Rows]]:
        for block in group.own:
            rows = Rows.stored(work.inputs, self.borders, block)
            work.counters["records_in"] += len(rows.ends)
            yield block, rows

    def packed(self, counts: I64) -> tuple[str, Batch]:
        return _COUNTS, records.batch(_COUNT, counts)

    def colour_vertices(self, inputs: Inputs, colour: int) -> Batch:
        """What the reducers need to know of a colour's vertices, in the order of their ranks."""
        return inputs.whole(ranks.ids_table(colour), ranks.IDS)

    def reduce(self, work: Work) -> Emitted:
        yield from ((TALLIES, batch) for batch in work.batches(TALLIES))
        own = self.borders.ranks(work.partition)
        triangles = np.zeros(len(own), np.int64)
        for batch in work.batches(_COUNTS):
            _add_packed(records.column(batch, 0), own.start, triangles)
        degrees, firsts = self.ranks.by_degree()
        d = np.repeat(degrees, np.diff(firsts.clip(own.start, own.stop)))
        yield from self.vertices(work, _in_rank_order(list(work.batches(_IDS)), own), d, triangles)

    def vertices(self, work: Work, known: Batch, d: I64, triangles: I64) -> Emitted:
        """A block's output. `known` has its vertices as `colour_vertices` gives them."""
        yield VERTICES, records.batch(VERTEX, records.column(known, "v"), d, triangles)

    def _ranked(self, inputs: Inputs, colour: int) -> tuple[str, Batch]:
        places = records.array(self.ranks.within(colour).listed() << 32)
        return _IDS, self.colour_vertices(inputs, colour).add_column(0, "place", places)

    def _sizes(self, inputs: Inputs) -> tuple[I64, I64]:
        """The edges of each block, and the wedges that are centred in it."""
        blocks, *stored = records.columns(inputs.whole(SIZES, SIZE))
        edges, wedges = sizes = np.zeros((2, len(self.borders)), np.int64)
        sizes[:, blocks] = stored
        return edges, wedges

    def _held_groups(self, edges: I64) -> Iterator[range]:
        """Runs of blocks that fit in memory together, or single ones that do not."""
        room = min(self.held_memory, self.edge_bytes * _MOST_HELD_EDGES)
        sizes = self.edge_bytes * edges + 4 * np.diff(self.borders.firsts)
        first = used = 0
        for block, size in enumerate(sizes.tolist()):
            if used and used + size > room:
                yield range(first, block)
                first, used = block, 0
            used += size
        yield range(first, len(self.borders))


def ranks_in(batch: Batch) -> I64:
    """Those in the first column of a shuffled table."""
    return records.column(batch, 0) >> 32 & LOW_HALF


def _in_rank_order(batches: list[Batch], own: range) -> Batch:
    """The batches have one row for each of these ranks. Their first column is left out."""
    joined = records.concatenate(batches, batches[0].schema)
    order = np.empty(len(own), np.int64)
    order[ranks_in(joined) - own.start] = np.arange(len(own))
    return records.rows_at(joined.remove_column(0), order)


@kernel
def _add_packed(counts: I64, first: int, triangles: I64) -> None:
    for packed in counts:
        triangles[np.uint64((packed >> 32 & LOW_HALF) - first)] += packed & LOW_HALF
