"""The clean edge list: each undirected edge once, as v < w.

An edge whose ids both fit 32 bits is one word in the table NARROW, which halves every pass over
it; any other is two words in WIDE. Kernels take either as (first, second), with an empty `second`
for narrow edges, and read it with `endpoints`.
"""

from collections.abc import Iterator

import numpy as np

from pipeline import records
from pipeline.native import I64, inline, kernel
from pipeline.phases.base import Inputs, Work
from pipeline.records import Batch

NARROW, WIDE = "narrow_edges", "wide_edges"
TABLES = (NARROW, WIDE)
LAYOUTS = {NARROW: records.schema("pair"), WIDE: records.schema("v", "w")}
LOW_HALF = 0xFFFFFFFF


def count(inputs: Inputs) -> int:
    return inputs.rows(NARROW) + inputs.rows(WIDE)


def words(batch: Batch) -> tuple[I64, I64]:
    """The columns that hold the ids, found by their names. The batch may have others."""
    if batch.schema.get_field_index("pair") >= 0:
        return records.column(batch, "pair"), records.NOTHING
    return records.column(batch, "v"), records.column(batch, "w")


def scan(work: Work) -> Iterator[tuple[I64, I64]]:
    """A mapper's share of the edges, as (first, second)."""
    for table in TABLES:
        for batch in work.batches(table):
            yield words(batch)


def unpacked(first: I64, second: I64) -> tuple[I64, I64]:
    """The edges as columns v and w."""
    if len(second):
        return first, second
    v, w = np.empty_like(first), np.empty_like(first)
    _unpack(first, v, w)
    return v, w


@inline
def endpoints(first: I64, second: I64, i: int) -> tuple[int, int]:
    if len(second):
        return first[i], second[i]
    return (first[i] >> 32) & LOW_HALF, first[i] & LOW_HALF


@kernel
def _unpack(pairs: I64, v: I64, w: I64) -> None:
    for i in range(len(pairs)):
        v[i], w[i] = (pairs[i] >> 32) & LOW_HALF, pairs[i] & LOW_HALF
