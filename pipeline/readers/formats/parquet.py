"""Parquet: split by row groups, of which only the columns of ids are read, page by page."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa
from pyarrow import parquet

from pipeline.errors import InputError
from pipeline.readers.streams.source import Source, open_file


@dataclass(frozen=True)
class ParquetFile:
    source: Source
    kind = "Parquet"

    def shape(self) -> tuple[pa.Schema, list[int]]:
        with self._opened() as file:
            groups = map(file.metadata.row_group, range(file.num_row_groups))
            return file.schema_arrow, [group.num_rows for group in groups]

    def batches(self, groups: range, fields: Sequence[int], size: int) -> Iterator[pa.RecordBatch]:
        with self._opened() as file:
            every = file.schema_arrow.names
            names = [every[i] for i in fields]
            if twice := [name for name in names if every.count(name) > 1]:
                raise InputError(
                    f"{self.source.name}: has two columns named {twice[0]}. Rename one."
                )
            for group in groups:
                rows = 0
                for batch in file.iter_batches(size, [group], names, use_threads=False):
                    batch.validate(full=True)
                    rows += batch.num_rows
                    yield batch.select(names)
                if rows != file.metadata.row_group(group).num_rows:
                    raise EOFError("a row group lacks some of its rows")

    @contextlib.contextmanager
    def _opened(self) -> Iterator[parquet.ParquetFile]:
        with open_file(self.source.path, self.source.size) as file:
            yield parquet.ParquetFile(
                file, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
            )
