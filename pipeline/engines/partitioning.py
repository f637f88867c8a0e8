"""Deals a mapper's records to partitions.

Many batches are collected and dealt at once, so that each partition gets a piece of a useful size.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pipeline import records
from pipeline.native import I64, U8, U32, kernel
from pipeline.native.hashing import below, mix
from pipeline.native.intrinsics import prefetch
from pipeline.phases.base import Emitted, Route
from pipeline.records import Batch, Columns


class Piece(NamedTuple):
    partition: int
    table: str
    records: Batch
    size: int  # in bytes


# Smaller pieces cost more in the interpreter than in copying.
_PIECE_BYTES = 256 << 10
_LEAST_BYTES_AT_ONCE = 4 << 20

# Gives the partition of each record in a table's batch.
Homes = Callable[[str, Batch | Columns], U32]


def by_hash(routes: Mapping[str, Route], count: int, salt: int) -> Homes:
    key_places: dict[str, list[int]] = {}

    def homes(table: str, some: Batch | Columns) -> U32:
        if table not in key_places:
            key_places[table] = [some.schema.names.index(name) for name in routes[table].key]
        if isinstance(some, Columns):
            keys = [some.arrays[place] for place in key_places[table]]
        else:
            keys = [records.column(some, place) for place in key_places[table]]
        found = np.empty(len(keys[0]), np.uint32)
        _hash_homes(keys[0], keys[1] if len(keys) > 1 else records.NOTHING, salt, count, found)
        return found

    return homes


def deal(emitted: Emitted, homes: Homes, count: int, memory: int) -> Iterator[Piece]:
    bytes_at_once = min(max(count * _PIECE_BYTES, _LEAST_BYTES_AT_ONCE), memory // 16)
    pending: dict[str, list[tuple[Batch | Columns, U32]]] = {}
    size = 0
    for table, some in emitted:
        if some.num_rows:
            pending.setdefault(table, []).append((some, homes(table, some)))
            size += some.nbytes
        if size >= bytes_at_once:
            yield from _pieces(pending, count)
            size = 0
    yield from _pieces(pending, count)


def _pieces(pending: dict[str, list[tuple[Batch | Columns, U32]]], count: int) -> Iterator[Piece]:
    """Empties `pending`, which has each table's batches with the partitions of their records."""
    while pending:
        table = next(iter(pending))
        batches, homes = map(list, zip(*pending.pop(table), strict=True))
        lengths = np.zeros(count, np.int64)
        for some in homes:
            _count(some, lengths)
        starts = np.cumsum(lengths) - lengths
        in_order = _sorted_by_home(batches, homes, starts)
        del batches, homes
        row_bytes = in_order.nbytes / in_order.num_rows
        for partition in np.flatnonzero(lengths).tolist():
            length = int(lengths[partition])
            piece = in_order.slice(starts[partition], length)
            yield Piece(partition, table, piece, round(length * row_bytes))


def _sorted_by_home(batches: list[Batch | Columns], homes: list[U32], starts: I64) -> Batch:
    def scattered(pieces: list[NDArray[Any]]) -> NDArray[Any]:
        result, cursors = np.empty(sum(map(len, homes)), pieces[0].dtype), starts.copy()
        scatter, moved = (
            (_scatter_bytes, np.uint8) if result.itemsize == 1 else (_scatter, np.int64)
        )
        for piece, home in zip(pieces, homes, strict=True):
            if piece.dtype != result.dtype or len(piece) != len(home):
                raise TypeError(f"the columns of {layout.names} differ in type or in length")
            scatter(piece.view(moved), home, cursors, result.view(moved))
        return result

    layout = batches[0].schema
    if records.is_numeric(layout):
        by_column = zip(*(records.as_columns(some).arrays for some in batches), strict=True)
        return records.batch(layout, *(scattered(list(pieces)) for pieces in by_column))
    joined = records.concatenate(batches, layout)
    rows = np.split(np.arange(joined.num_rows), np.cumsum([len(home) for home in homes])[:-1])
    return joined.take(records.array(scattered(rows)))


@kernel
def _hash_homes(first: I64, second: I64, salt: int, count: int, homes: U32) -> None:
    for i in range(len(first)):
        hashed = mix(salt, first[i])
        if len(second):
            hashed = mix(hashed, second[i])
        homes[i] = below(hashed, count)


@kernel
def _count(homes: U32, sizes: I64) -> None:
    for home in homes:
        sizes[home] += 1


@kernel
def _scatter(values: I64, homes: U32, cursors: I64, result: I64) -> None:
    for i in range(len(values)):
        home = homes[i]
        at = cursors[home]
        prefetch(result, at + 12)  # the CPU itself cannot follow so many streams
        result[np.uint64(at)] = values[i]
        cursors[home] = at + 1


@kernel
def _scatter_bytes(values: U8, homes: U32, cursors: I64, result: U8) -> None:
    for i in range(len(values)):
        result[np.uint64(cursors[homes[i]])] = values[i]
        cursors[homes[i]] += 1
