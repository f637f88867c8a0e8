"""What every reader gives: batches of id pairs."""

from dataclasses import dataclass

import pyarrow as pa

from pipeline.native import F64, I64

BATCH = 1 << 16
NAMES = pa.schema([("id", pa.int64()), ("name", pa.large_string())])


@dataclass(frozen=True)
class Pairs:
    """A batch of records as they stand in the file: with direction, loops and repeats.

    Unsigned ids are held as their bit patterns, names as hashes. `names` then gives the name of
    every id that no earlier batch of the same mapper gave; it may repeat some. The arrays are only
    valid until the next batch is asked for.
    """

    v: I64
    w: I64
    names: pa.RecordBatch | None = None
    weights: F64 | None = None  # finite; given exactly when --weight is
    is_undirected: bool = False  # the file says that each of these records stands for both arcs
