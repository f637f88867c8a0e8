"""Arrow IPC: a file (Feather version 2) is split by batches, a stream is read by one mapper.

A local file is mapped, so a batch of any size costs no memory unless it is compressed. Arrow trusts
what it maps, so each batch is validated in full before anything else touches it.
"""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from pipeline.readers.streams.source import Source, open_file
from pipeline.storage import store_for

_END_OF_STREAM = b"\xff\xff\xff\xff\0\0\0\0"


@dataclass(frozen=True)
class ArrowFile:
    source: Source
    kind = "Arrow"

    def shape(self) -> tuple[pa.Schema, list[int]]:
        with self._opened([]) as reader:
            schema = reader.schema
        # Arrow tells a batch's length only by reading a column; where mapped, that is free.
        with self._opened([0] if len(schema) else []) as reader:
            if isinstance(reader, pa.ipc.RecordBatchFileReader):
                return schema, [len(reader.get_batch(i)) for i in range(reader.num_record_batches)]
            return schema, [sum(map(len, reader))]

    def batches(self, groups: range, fields: Sequence[int], size: int) -> Iterator[pa.RecordBatch]:
        with self._opened(list(fields)) as reader:
            is_file = isinstance(reader, pa.ipc.RecordBatchFileReader)
            for batch in map(reader.get_batch, groups) if is_file else reader:
                batch.validate(full=True)
                yield batch

    @contextlib.contextmanager
    def _opened(self, fields: list[int]) -> Iterator[Any]:
        options = pa.ipc.IpcReadOptions(use_threads=False, included_fields=fields)
        path, store = self.source.path, store_for(self.source.path)
        with open_file(path) as file:
            is_file = file.read(6) == b"ARROW1"
            file.seek(max(self.source.size - len(_END_OF_STREAM), 0))
            if not is_file and file.read(len(_END_OF_STREAM)) != _END_OF_STREAM:
                raise EOFError("the stream has no end marker")
            file.seek(0)
            content = store.read(path) if store.os_path(path) else file
            yield (pa.ipc.open_file if is_file else pa.ipc.open_stream)(content, options=options)
