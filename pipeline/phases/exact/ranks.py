"""The ranks 0 to n − 1, which order the vertices by degree, then by colour, then by id.

A colour is a part of the vertices, chosen by a hash, that is small enough for one reducer to sort
and look up. Knowing how many vertices each degree has in each colour, it can rank its own alone.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline import records
from pipeline.errors import InputError
from pipeline.estimation.costs import EXACT_VERTEX_LIMIT
from pipeline.native import I64, U32, kernel
from pipeline.native.hashing import below, mix
from pipeline.native.id_table import IdTable
from pipeline.phases.base import Inputs
from pipeline.phases.edges import LOW_HALF
from pipeline.phases.p1a_degrees import DEGREES

IDS = records.schema("v")  # of one colour, in the order of their ranks
RUNS = "runs"
RUN = records.schema("d", "colour", "first", "count")  # of consecutive ranks

COLOURS_NOTE = "colours"  # their number, in the manifests of x1 to x3

_SALT = 0xC0104


class ColourSizes(NamedTuple):
    usual_count: int  # of colours, unless their vertices would then lie outside the next two
    fewest_vertices: int
    most_vertices: int

    def count_for(self, vertices: int) -> int:
        each = min(max(vertices // self.usual_count, self.fewest_vertices), self.most_vertices)
        return vertices // each + 1


COLOUR_SIZES = ColourSizes(usual_count=256, fewest_vertices=1 << 15, most_vertices=1 << 19)


@dataclass(frozen=True)
class Ranks:
    """The runs of ranks that have one degree and one colour, in order."""

    degrees: I64
    colours: I64
    firsts: I64
    counts: I64

    @staticmethod
    def from_degrees(inputs: Inputs, count: int) -> "Ranks":
        """One pass over the output of phase 1a. `count` is the number of colours."""
        if inputs.rows(DEGREES) >= EXACT_VERTEX_LIMIT:
            raise InputError(
                "--exact counts graphs of up to 2³² vertices. Use --precision instead."
            )
        sizes = IdTable(0)
        for batch in inputs.batches(DEGREES):
            v, d = records.columns(batch)
            if sizes.room < len(v):
                sizes = sizes.grown(2 * len(sizes) + len(v))
            sizes.add(d * count + colours_of(v, count))
        codes, counts = sizes.items()
        order = np.argsort(codes)
        degrees, colours = np.divmod(codes[order], count)
        return Ranks(degrees, colours, np.cumsum(counts[order]) - counts[order], counts[order])

    @staticmethod
    def stored(inputs: Inputs) -> "Ranks":
        """For a phase that depends on x1."""
        columns = records.columns(inputs.whole(RUNS, RUN))
        order = np.argsort(columns[RUN.names.index("first")])
        return Ranks(*(column[order] for column in columns))

    @property
    def vertices(self) -> int:
        return int(self.counts.sum())

    @property
    def leaves(self) -> int:
        """The vertices of degree 1, which have the lowest ranks and lie on no triangle."""
        return int(self.counts[self.degrees == 1].sum())

    def within(self, colour: int) -> "Ranks":
        runs = np.flatnonzero(self.colours == colour)
        return Ranks(*(column[runs] for column in vars(self).values()))

    def listed(self) -> I64:
        """Every rank in these runs."""
        shifts = self.firsts - (np.cumsum(self.counts) - self.counts)
        return np.repeat(shifts, self.counts) + np.arange(self.vertices)

    def beyond_leaves(self, ids: I64) -> tuple[I64, I64]:
        """From the ids of these ranks, those that are no leaves, and one more than their ranks."""
        return ids[self.leaves :], self.listed()[self.leaves :] + 1

    def runs_of(self, ranks: I64) -> I64:
        """The run in which each rank lies."""
        return self.firsts.searchsorted(ranks, "right") - 1

    def places_of(self, ranks: I64) -> I64:
        """Where each rank stands in `listed`."""
        shifts = self.firsts - (np.cumsum(self.counts) - self.counts)
        return ranks - shifts[self.runs_of(ranks)]

    def by_degree(self) -> tuple[I64, I64]:
        """The distinct degrees, and the first rank of each; one more rank ends the last."""
        degrees, places = np.unique(self.degrees, return_index=True)
        return degrees, np.append(self.firsts[places], self.vertices)


def ids_table(colour: int) -> str:
    return f"ids_{colour}"


def ids_of(inputs: Inputs, colour: int) -> I64:
    """The colour's ids in the order of their ranks, for a phase that depends on x1."""
    return records.column(inputs.whole(ids_table(colour), IDS), 0)


def sums_table(colour: int) -> str:
    """The colour's rows from phase 1f, in the order of their ranks."""
    return f"sums_{colour}"


def colours_of(words: I64, count: int, half: int | None = None) -> U32:
    """Of ids, or of the ids in the higher (1) or the lower (0) half of each word."""
    colours = np.empty(len(words), np.uint32)
    _colours(words, 32 * (half or 0), -1 if half is None else LOW_HALF, count, colours)
    return colours


@kernel
def _colours(words: I64, shift: int, mask: int, count: int, colours: U32) -> None:
    for i in range(len(words)):
        colours[i] = below(mix(_SALT, words[i] >> shift & mask), count)
