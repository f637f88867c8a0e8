"""One version of a Delta or Iceberg table, and what the rest of the readers know of its files.

Most data files are read as the plain Parquet that they are. A file with deleted rows or with
outdated column names needs a *scan*: before phase 0, the table's library copies its current rows to
plain Parquet in the work directory, which every engine can then read in parallel.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import pyarrow as pa

from pipeline.errors import MissingInput
from pipeline.storage import Entry, store_for

REWRITE = "Write the table's current rows to plain Parquet, and name that."
_ROW_GROUP_BYTES = 32 << 20


class IncompleteTable(MissingInput):
    """A table's log lists a file that is not there."""


class Scan(Protocol):
    """Hashable and picklable."""

    def copy_rows(self, files: Sequence["TableFile"], directory: str) -> dict[str, "TableFile"]:
        """Writes the files' current rows below a directory.

        Gives the new files, each under the path of the first file that it stands for.
        """


@dataclass(frozen=True)
class TableFile(Entry):
    """A table's file for which the plain reading is not enough."""

    scan: Scan | None = None  # None if the file can be read as it is
    path_in_table: str = ""  # as its snapshot has it, if it needs a scan
    table_stamp: str = ""  # changes with all that decides its rows, besides its own content
    has_all_columns: bool = False  # so a directory named KEY=VALUE above it adds none
    origin: str | None = None  # what messages call a scan's copy


class TableMarker(Entry):
    """The metadata file of an Iceberg table without rows, for which it stands."""


@dataclass(frozen=True)
class Snapshot:
    root: str
    version: int | str  # a Delta table's number, or the name of an Iceberg table's metadata file
    paths: frozenset[str]  # of its data files
    scan: Scan | None = None
    scan_stamps: Mapping[str, str] = field(default_factory=dict, compare=False)  # by path
    is_indivisible: bool = False  # its scan cannot be limited to some of the files
    has_all_columns: bool = False  # its files hold the columns of the partitions too

    def marked(self, file: Entry, path_in_table: str) -> Entry:
        """The file, with what is needed to read it rightly."""
        if stamp := self.scan_stamps.get(path_in_table):
            return TableFile(
                **vars(file), scan=self.scan, path_in_table=path_in_table, table_stamp=stamp
            )
        if self.has_all_columns:
            return TableFile(**vars(file), table_stamp="all columns", has_all_columns=True)
        return file


def scan_of(file: Entry) -> Scan | None:
    return file.scan if isinstance(file, TableFile) else None


def write_rows(
    batches: Iterable[pa.RecordBatch], schema: pa.Schema, path: str, origin: str
) -> TableFile:
    """A Parquet file whose row groups are large enough to be splits."""
    from pyarrow import parquet

    store = store_for(path)
    with store.create(path) as file, parquet.ParquetWriter(file, schema) as writer:
        held: list[pa.RecordBatch] = []
        held_bytes = 0
        for batch in batches:
            held.append(batch.cast(schema))
            held_bytes += held[-1].nbytes
            if held_bytes >= _ROW_GROUP_BYTES:
                writer.write_table(pa.Table.from_batches(held))
                held, held_bytes = [], 0
        if held:
            writer.write_table(pa.Table.from_batches(held))
    if not (written := store.stat(path)):
        raise FileNotFoundError(path)
    return TableFile(**vars(written), origin=origin)


def partition_directories(path: str) -> list[str]:
    """The names such as `day=3` that lead to a file without any other name between them.

    >>> partition_directories("/lake/v=2/edges/day=3/src=7/part-0")
    ['day=3', 'src=7']
    """
    names = path.split("/")[:-1]
    plain = [i for i, name in enumerate(names) if "=" not in name]
    return names[plain[-1] + 1 :] if plain else names


def path_of_copy(directory: str, original: str) -> str:
    """A path below the directory that has the same name and partitions as the original."""
    names = [*partition_directories(original), original.rpartition("/")[2]]
    escaped = "/".join(names).replace(":", "%3A")  # HDFS allows no colon in a name
    return f"{directory}/{escaped}"


def cause_of(error: Exception) -> str:
    """A library's message in one line, without any address, which may hold a signature."""
    words = re.sub(r"https?://\S+", "the store", str(error)).split()
    return " ".join(words).rstrip(".")[:200]
