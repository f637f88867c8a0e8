"""The direction and the weight of each clean edge, which phase 0 keeps if they are asked for.

They lie in tables of their own, beside the plain edge tables, so the phases that need only the
undirected graph read no more than they otherwise would. Each row has an edge v < w, written as in
`edges`, and then these columns:

    arcs    under --directed: FORWARD for the arc v → w, BACKWARD for w → v, or both
    weight  under --weight. With directions it is the sum of the arcs' sizes, and is negative if
            either arc is
    root    under both: the sum of the cube roots of the arcs' sizes, for Onnela's coefficient
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from pipeline import records
from pipeline.estimation.triads import MUTUAL, reversed_arcs
from pipeline.native import F64, U8
from pipeline.phases import edges
from pipeline.phases.base import Inputs
from pipeline.records import Batch
from pipeline.settings.reading import ReadOptions

# Phase 0's counters. Under --directed, ZERO_WEIGHTS and BELOW_MIN_WEIGHT count arcs.
ARCS, MUTUAL_PAIRS, ARC_RECORDS = "arcs", "mutual_pairs", "arc_records"
ZERO_WEIGHTS, BELOW_MIN_WEIGHT = "zero_weights", "below_min_weight"
DROPPED_PAIRS, NEGATIVE_EDGES = "dropped_pairs", "negative_edges"

# One row for each partition of phase 0. `error` is what rounding has taken from `total`.
WEIGHT_TOTALS = "weight_totals"
WEIGHT_TOTAL = records.schema(total=records.FLOAT, error=records.FLOAT, largest=records.FLOAT)


@dataclass(frozen=True)
class EdgeValues:
    """Which values a run keeps. It is false if there are none."""

    directed: bool = False
    weighted: bool = False

    @staticmethod
    def of(options: ReadOptions) -> "EdgeValues":
        return EdgeValues(bool(options.directed), options.weight is not None)

    def __bool__(self) -> bool:
        return self.directed or self.weighted

    @property
    def fields(self) -> dict[str, pa.DataType]:
        fields = {}
        if self.directed:
            fields["arcs"] = records.FLAGS
        if self.weighted:
            fields["weight"] = records.FLOAT
        if self.directed and self.weighted:
            fields["root"] = records.FLOAT
        return fields

    def table(self, plain: str) -> str:
        """The table that has the edges of `edges.NARROW` or `edges.WIDE` with their values."""
        return f"valued_{plain}" if self else plain

    def layout(self, plain: str) -> pa.Schema:
        return records.schema(*edges.LAYOUTS[plain].names, **self.fields)

    def columns(self, batch: Batch) -> list[NDArray[Any]]:
        return [records.numbers(batch, name) for name in self.fields]

    def turned(self, batch: Batch, is_reversed: NDArray[np.bool_]) -> list[NDArray[Any]]:
        """The columns of values, after the two ends of some edges have changed places."""
        columns = self.columns(batch)
        if self.directed:
            columns[0] = reversed_arcs(columns[0], is_reversed)
        return columns

    def arcs(self, batch: Batch) -> U8:
        """In an undirected graph every edge counts as mutual."""
        if self.directed:
            return records.flags(batch, "arcs")
        return np.full(batch.num_rows, MUTUAL, np.uint8)

    def roots(self, batch: Batch) -> F64:
        """What each edge contributes to Onnela's product."""
        if self.directed:
            return records.floats(batch, "root")
        return np.cbrt(np.abs(records.floats(batch, "weight")))


def total_weight(inputs: Inputs) -> float:
    """The sum of all weights' sizes, for a phase that depends on phase 0."""
    totals = inputs.whole(WEIGHT_TOTALS, WEIGHT_TOTAL)
    return math.fsum([*records.floats(totals, "total"), *records.floats(totals, "error")])


def largest_weight(inputs: Inputs) -> float:
    """The largest size of an edge's weight, or of an arc's under --directed."""
    totals = inputs.whole(WEIGHT_TOTALS, WEIGHT_TOTAL)
    return float(records.floats(totals, "largest").max(initial=0))
