"""The Parquet files of a result, with vertices under the ids or names that the input gave them."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

from pipeline import records
from pipeline.estimation.triads import TRIANGLE_TYPES
from pipeline.native import F64, I64
from pipeline.native.id_table import IdTable
from pipeline.phases.base import Inputs
from pipeline.phases.edge_values import EdgeValues
from pipeline.phases.exact.x4_count import VERTEX, VERTICES
from pipeline.phases.exact.x4_count_values import COEFFICIENTS, vertex_fields
from pipeline.phases.p0_clean import NAMES
from pipeline.phases.p3c_gather_sides import corners_of
from pipeline.phases.p4c_summary import TRIANGLES, triangle_layout
from pipeline.readers.pairs import NAMES as NAME
from pipeline.readers.parsing.id_columns import as_texts
from pipeline.records import Batch
from pipeline.results.files import FORMAT_KEY
from pipeline.results.profile import Profile

_METADATA = {FORMAT_KEY: "1"}
_ID_TYPES = {"signed": pa.int64(), "unsigned": pa.uint64(), "names": pa.large_string()}
_ROW_BYTES = 512  # for each vertex of a chunk, with its name; two chunks are held
_GROUP_ROWS = 1 << 18


def write(directory: Path, profile: Profile, inputs: Inputs, ids: str, memory: int) -> None:
    """The file that goes with this kind of run, if there is one."""
    values = EdgeValues(profile.directed is not None, profile.weighted is not None)
    if profile.parameters.exact:
        _write_vertices(directory / "vertices.parquet", inputs, values, ids, memory)
    elif profile.triangle_statistics is not None:
        _write_triangles(directory / "triangles.parquet", inputs, values, ids)


def _write_triangles(path: Path, inputs: Inputs, values: EdgeValues, ids: str) -> None:
    """The closed samples: their corners, the degrees of those, and what each row stands for."""
    sample = inputs.whole(TRIANGLES, triangle_layout(values))
    rows, columns = sample.num_rows, dict(zip(sample.schema.names, sample.columns, strict=True))
    labels = _labels(np.concatenate(corners_of(sample)), inputs, ids)
    for i, name in enumerate(("v0", "v1", "v2")):
        columns[name] = labels.slice(i * rows, rows)
    if values.directed:
        columns["type"] = as_texts(TRIANGLE_TYPES).cast(pa.string()).take(columns["type"])
    table = pa.Table.from_arrays(list(columns.values()), list(columns), metadata=_METADATA)
    parquet.write_table(table, path, use_dictionary=["type"] if values.directed else False)


def _write_vertices(path: Path, inputs: Inputs, values: EdgeValues, ids: str, memory: int) -> None:
    """Each vertex's degree, triangles and local coefficients, which are null for degree 1."""
    further = vertex_fields(values)
    fields = {"vertex": _ID_TYPES[ids], "degree": records.INTEGER, "triangles": records.INTEGER}
    layout = pa.schema({**fields, "clustering": records.FLOAT, **further}, _METADATA)
    rows = memory // _ROW_BYTES if ids == "names" else _GROUP_ROWS
    with (
        parquet.ParquetWriter(path, layout, use_dictionary=False) as writer,
        ThreadPoolExecutor(1) as encoder,  # works while the next chunk is made
    ):
        written = encoder.submit(int)
        for chunk in _chunks(inputs.batches(VERTICES), rows):
            v, d, triangles = (records.column(chunk, name) for name in VERTEX.names)
            columns = [_labels(v, inputs, ids), chunk.column("d"), chunk.column("triangles")]
            columns.append(_coefficients(triangles / np.maximum(1, 0.5 * d * (d - 1)), d))
            for name in further:
                if name in COEFFICIENTS:
                    columns.append(_coefficients(records.floats(chunk, name), d))
                else:
                    columns.append(chunk.column(name))
            written.result()
            written = encoder.submit(writer.write_batch, pa.record_batch(columns, schema=layout))
        written.result()


def _coefficients(values: F64, degrees: I64) -> pa.Array:
    """A column that is null where the degree is 1."""
    is_defined = pa.py_buffer(np.packbits(degrees > 1, bitorder="little"))
    return pa.Array.from_buffers(records.FLOAT, len(values), [is_defined, pa.py_buffer(values)])


def _chunks(batches: Iterator[Batch], rows: int) -> Iterator[Batch]:
    """About so many records at a time. Each chunk costs a pass over all the names, if any."""
    for batch in batches:
        chunk, size = [batch], batch.num_rows
        while size < rows and (more := next(batches, None)) is not None:
            chunk.append(more)
            size += more.num_rows
        yield records.concatenate(chunk, batch.schema)


def _labels(vertices: I64, inputs: Inputs, ids: str) -> pa.Array:
    if ids != "names":
        return records.array(vertices).view(_ID_TYPES[ids])
    wanted = IdTable.of(vertices)
    found = records.concatenate(
        (
            batch.take(records.array(np.flatnonzero(wanted.get(records.column(batch, "id")))))
            for batch in inputs.batches(NAMES)
        ),
        NAME,
    )
    rows = IdTable.of(records.column(found, "id"), np.arange(1, found.num_rows + 1))
    return found.column("name").take(records.array(rows.get(vertices) - 1))
