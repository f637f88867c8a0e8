"""Writes Delta and Iceberg tables on any store, and holds the tests that every store must pass.

Neither library writes deletion vectors or delete files, nor renames a Delta column. Those commits
are made here as the formats' specifications give them.
"""

import base64
import io
import json
import os
import uuid
import zlib

import deltalake
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from pyarrow import parquet
from pyiceberg.catalog.sql import SqlCatalog
from pyiceberg.io import OutputFile
from pyiceberg.manifest import DataFile, DataFileContent, FileFormat
from pyroaring import BitMap64

from pipeline.readers import find_files, plan
from pipeline.readers.discovery.copies import brought
from pipeline.readers.discovery.files import Listing
from pipeline.readers.discovery.iceberg_library import _StoredFile, _Stores
from pipeline.readers.discovery.snapshots import scan_of
from pipeline.settings.reading import ReadOptions
from pipeline.storage import store_for
from pipeline.storage.files import read_bytes, write_bytes
from tests.graphs import Naive, skewed
from tests.readers.reading import carry_out, refusal
from wedgeflow import WedgeflowWarning

_EDGES = skewed(edges=600)
ROWS = pa.table(
    {"hour": [f"0{i % 3}:00" for i in range(len(_EDGES))], "src": _EDGES[:, 0], "dst": _EDGES[:, 1]}
)
_TO_Z85 = bytes.maketrans(
    b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~",
    b"0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#",
)
_VECTOR_MAGIC = 1681511377


def pairs_of(rows):
    return sorted(zip(rows["src"].to_pylist(), rows["dst"].to_pylist(), strict=True))


def records_of(given, staging, **options):
    """What phase 0 would read."""
    with brought(find_files([str(given)]), lambda path: True, str(staging)) as files:
        return sorted(carry_out(plan(files, ReadOptions(**options))).records)


def scanned_files(given):
    return sum(bool(scan_of(file)) for file in find_files([str(given)]))


def write_delta(root, rows=ROWS, **options):
    storage = store_for(root).client_options(root)
    deltalake.write_deltalake(root, rows, storage_options=storage, **options)


def actions_of(root, kind, version=0):
    lines = read_bytes(f"{root}/_delta_log/{version:020}.json").splitlines()
    return [action[kind] for action in map(json.loads, lines) if kind in action]


def commit(root, version, *actions):
    content = "\n".join(map(json.dumps, actions)).encode()
    write_bytes(f"{root}/_delta_log/{version:020}.json", content)


def delete_by_vector(root, version, added, positions):
    """Marks some rows of one file, which the action `added` has added, as deleted."""
    name = uuid.uuid4()
    bitmap = _VECTOR_MAGIC.to_bytes(4, "little") + BitMap64(positions).serialize()
    framed = b"\x01" + len(bitmap).to_bytes(4) + bitmap + zlib.crc32(bitmap).to_bytes(4)
    write_bytes(f"{root}/deletion_vector_{name}.bin", framed)
    vector = {
        "storageType": "u",
        "pathOrInlineDv": base64.b85encode(name.bytes).translate(_TO_Z85).decode(),
        "offset": 1,
        "sizeInBytes": len(bitmap),
        "cardinality": len(positions),
    }
    removal = {key: added[key] for key in ("path", "dataChange", "deletionVector") if key in added}
    added = added | {"deletionVector": vector}
    commit(root, version, {"remove": removal}, {"add": added})
    return added


class WrittenFile(_StoredFile, OutputFile):
    def create(self, overwrite=False):
        return WrittenOnClose(self.location)

    def to_input_file(self):
        return self


class WrittenOnClose(io.BytesIO):
    def __init__(self, path):
        self.path = path

    def close(self):
        if not self.closed:
            write_bytes(self.path, self.getvalue())
        super().close()


class WritingStores(_Stores):
    """The S3 server for tests refuses the uploads of pyiceberg's usual client."""

    def new_output(self, location):
        return WrittenFile(location)


def write_iceberg(root, catalog_directory, rows=ROWS, partition=None):
    properties = {"uri": f"sqlite:///{catalog_directory}/catalog.db"}
    if "://" in root:
        properties["py-io-impl"] = f"{__name__}.WritingStores"
    catalog = SqlCatalog("test", **properties)
    catalog.create_namespace_if_not_exists("graphs")
    location = root if "://" in root else f"file://{root}"
    table = catalog.create_table("graphs.edges", rows.schema, location)
    if partition:
        with table.update_spec() as spec:
            spec.add_identity(partition)
    table.append(rows)
    return table


def delete_by_position(table, data_file, positions):
    path = f"{table.location()}/data/{uuid.uuid4()}-deletes.parquet"
    deleted = pa.table({"file_path": [data_file.file_path] * len(positions), "pos": positions})
    parquet.write_table(deleted, content := io.BytesIO())
    write_bytes(path.removeprefix("file://"), content.getvalue())
    deletes = DataFile.from_args(
        content=DataFileContent.POSITION_DELETES,
        file_path=path,
        file_format=FileFormat.PARQUET,
        partition=data_file.partition,
        record_count=len(positions),
        file_size_in_bytes=len(content.getvalue()),
    )
    deletes.spec_id = data_file.spec_id
    with table.transaction() as change, change.update_snapshot().fast_append() as append:
        append.append_data_file(deletes)


def rows_at(hour):
    return ROWS.filter(pc.field("hour") == hour)


def without(rows, positions):
    return rows.take([i for i in range(len(rows)) if i not in positions])


def check_figures(result, pairs):
    assert result.input.records == len(pairs)
    assert result.triangles.value == sum(Naive(pairs).at.values()) // 3 > 0


class LakeContract:
    """A subclass gives the fixture `place`, an empty directory."""

    def test_delta_with_rows_deleted_by_deltalake(self, place):
        write_delta(root := f"{place}/t", partition_by=["hour"])
        options = store_for(root).client_options(root)
        deltalake.DeltaTable(root, storage_options=options).delete("src < 9")
        assert records_of(root, place) == pairs_of(ROWS.filter(pc.field("src") >= 9))
        assert scanned_files(root) == 0

    def test_delta_with_deletion_vectors(self, place, analyze):
        root, enabled = f"{place}/t", {"delta.enableDeletionVectors": "true"}
        write_delta(root, partition_by=["hour"], configuration=enabled)
        (added,) = [a for a in actions_of(root, "add") if a["partitionValues"]["hour"] == "01:00"]
        others = pairs_of(ROWS.filter(pc.field("hour") != "01:00"))
        last = len(rows_at("01:00")) - 1
        for version, positions in enumerate([{0, 5}, {0, 5, 7, last}], 1):
            added = delete_by_vector(root, version, added, positions)
            kept = pairs_of(without(rows_at("01:00"), positions))
            check_figures(analyze(root, exact=True), others + kept)
        assert scanned_files(root) == 1
        assert records_of(f"{root}/hour=01%3A00", f"{place}/s") == kept
        by_hour = records_of(f"{root}/hour=01*/*", f"{place}/s", columns="hour,dst")
        assert by_hour == sorted(("01:00", str(w)) for _, w in kept)
        (named,) = find_files([f"{root}/hour=01%3A00"])
        assert "as named" in " ".join(Listing([named.path]).warnings())

    def test_delta_with_column_mapping_and_renamed_columns(self, place, analyze):
        root = f"{place}/t"
        mapped = {"delta.columnMapping.mode": "name", "delta.enableDeletionVectors": "true"}
        write_delta(root, partition_by=["hour"], configuration=mapped)
        assert records_of(root, f"{place}/s", columns="1,2") == pairs_of(ROWS)
        (metadata,) = actions_of(root, "metaData")
        schema = json.loads(metadata["schemaString"])
        for field in schema["fields"]:
            field["name"] = {"src": "dst", "dst": "from"}.get(field["name"], field["name"])
        commit(root, 1, {"metaData": metadata | {"schemaString": json.dumps(schema)}})
        (added,) = [a for a in actions_of(root, "add") if "02:00" in a["partitionValues"].values()]
        delete_by_vector(root, 2, added, {1, 2})
        kept = pairs_of(
            pa.concat_tables(
                [rows_at("00:00"), rows_at("01:00"), without(rows_at("02:00"), {1, 2})]
            )
        )
        assert records_of(root, f"{place}/s", columns="dst,from") == kept
        check_figures(analyze(root, exact=True, columns="dst,from"), kept)
        assert "Name the whole table" in refusal(f"{root}/{added['path'].partition('/')[0]}")

    @pytest.mark.parametrize("name", ["at=10%3A00/t", "a #1"])
    def test_delta_under_a_name_that_a_url_would_escape(self, place, tmp_path, name):
        local = tmp_path / "written"
        write_delta(str(local), ROWS.slice(9), partition_by=["hour"])
        write_delta(str(local), ROWS, partition_by=["hour"], mode="overwrite")
        for file in filter(os.path.isfile, local.rglob("*")):
            write_bytes(f"{place}/{name}/{file.relative_to(local)}", file.read_bytes())
        assert records_of(f"{place}/{name}", place) == pairs_of(ROWS)

    def test_iceberg_with_partitions_and_deleted_rows(self, place, tmp_path, analyze):
        table = write_iceberg(f"{place}/t", tmp_path, partition="hour")
        first = table.metadata_location
        table.delete("src < 9")
        kept = pairs_of(ROWS.filter(pc.field("src") >= 9))
        assert records_of(first, place) == pairs_of(ROWS)
        assert records_of(table.metadata_location, place) == kept
        assert scanned_files(table.metadata_location) == 0
        assert not list(Listing([table.metadata_location]).warnings())
        with pytest.warns(WedgeflowWarning, match="at its highest version, 00003-"):
            check_figures(analyze(f"{place}/t", exact=True), kept)

    def test_iceberg_with_delete_files(self, place, tmp_path):
        table = write_iceberg(f"{place}/t", tmp_path, partition="hour")
        (task,) = table.scan("hour = '01:00'").plan_files()
        delete_by_position(table, task.file, [0, 5])
        kept = [rows_at("00:00"), without(rows_at("01:00"), {0, 5}), rows_at("02:00")]
        assert records_of(f"{place}/t", f"{place}/s") == pairs_of(pa.concat_tables(kept))
        assert scanned_files(f"{place}/t") == 1

    def test_iceberg_with_renamed_columns(self, place, tmp_path, analyze):
        table = write_iceberg(f"{place}/t", tmp_path, ROWS.slice(100))
        assert analyze(table.metadata_location).input.records == len(ROWS) - 100
        with table.update_schema() as schema:
            schema.rename_column("src", "source").rename_column("dst", "src")
        table.append(ROWS.slice(0, 100).rename_columns(["hour", "source", "src"]))
        named = {"columns": "source,src"}
        assert records_of(table.metadata_location, f"{place}/s", **named) == pairs_of(ROWS)
        check_figures(analyze(table.metadata_location, exact=True, **named), pairs_of(ROWS))
