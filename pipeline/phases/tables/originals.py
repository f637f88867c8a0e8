"""The ids or names that vertices have in the input, as the phases y1 and y2 store them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pipeline import records
from pipeline.native import I64, U32
from pipeline.native.id_table import RowFinder
from pipeline.phases.base import Inputs
from pipeline.phases.exact import ranks
from pipeline.phases.exact.blocks import Rows
from pipeline.readers.plans import IdKind
from pipeline.results.profile import TABLE_METADATA

TYPES = {"signed": pa.int64(), "unsigned": pa.uint64(), "names": pa.large_string()}
NAME_COLUMN = pa.schema({"name": TYPES["names"]})


def table_layout(fields: Mapping[str, pa.DataType]) -> pa.Schema:
    """That of a table for users. Parquet is written sooner if no column can be null."""
    required = [pa.field(name, kind, nullable=False) for name, kind in fields.items()]
    return pa.schema(required, TABLE_METADATA)


def names_table(colour: int) -> str:
    """The colour's names, in the order of their ranks."""
    return f"names_{colour}"


def block_table(block: int) -> str:
    return f"originals_{block}"


def stored_type(ids: IdKind) -> pa.DataType:
    """Between the phases, an unsigned id is a signed word of the same bits."""
    return TYPES["names" if ids == "names" else "signed"]


def of_colour(inputs: Inputs, colour: int, ids: IdKind) -> pa.Array:
    """The originals of a colour's vertices in the order of their ranks. It needs x1 and y1."""
    if ids == "names":
        return inputs.whole(names_table(colour), NAME_COLUMN).column(0)
    return records.array(ranks.ids_of(inputs, colour))


@dataclass(frozen=True)
class BlockOriginals:
    """The vertices at either end of a block's edges."""

    ranks: I64
    originals: pa.Array
    lower: U32  # for each edge, the place of its lower end in the two arrays above
    higher: U32  # and that of its higher end

    @staticmethod
    def stored(inputs: Inputs, block: int, rows: Rows, ids: IdKind) -> "BlockOriginals":
        """For a phase that depends on y2."""
        found = inputs.whole(block_table(block), records.schema("rank", original=stored_type(ids)))
        known = records.column(found, "rank")
        places, lengths = RowFinder(known), np.diff(rows.starts)
        of_rows = places.places_of(rows.first + np.arange(len(lengths)))
        return BlockOriginals(
            ranks=known,
            originals=found.column("original").view(TYPES[ids]),
            lower=np.repeat(of_rows.astype(np.uint32), lengths),
            higher=places.places_of(rows.ends.astype(np.int64)).astype(np.uint32),
        )

    def at(self, places: U32) -> pa.Array:
        return self.originals.take(records.array(places))
