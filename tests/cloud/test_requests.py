"""What an input of many files costs in requests, as counted before the S3 server."""

import gzip
import io
import threading

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import orc, parquet

from deploy.stores.gateway import error, gateway
from pipeline import readers
from pipeline.readers.streams import prefetching
from pipeline.settings.reading import ReadOptions
from tests.cluster.runs import put
from tests.graphs import skewed
from wedgeflow import InputError

pytestmark = pytest.mark.s3


def as_table(edges):
    return pa.table({"src": edges[:, 0], "dst": edges[:, 1]})


def written(write, edges):
    write(as_table(edges), content := io.BytesIO())
    return content.getvalue()


def as_text(edges):
    return "".join(f"{v} {w}\n" for v, w in edges.tolist()).encode()


def put_parquet(directory, edges, files, name="part-{:03}.parquet"):
    for number, part in enumerate(np.array_split(edges, files)):
        put(f"{directory}/{name.format(number)}", written(parquet.write_table, part))


def plan_of(path):
    return readers.plan(readers.find_files([str(path)]), ReadOptions(), 1 << 20)


def test_100_parquet_files_take_at_most_400_requests(stores, s3, analyze, monkeypatch):
    put_parquet(s3, skewed(), files=100)
    with gateway(stores) as server, monkeypatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", server.url)
        result = analyze(s3)
    assert result == analyze(as_table(skewed()))
    assert 100 <= len(server.requests) <= 400
    assert sum("delimiter=" in path for _, path, _ in server.requests) == 2


@pytest.mark.parametrize("asked_for", ["/part-", "prefix="])
def test_files_and_partitions_are_asked_for_side_by_side(stores, s3, monkeypatch, asked_for):
    """The gateway holds each request back until eight are waiting."""
    put_parquet(s3, skewed(), files=8, name="day={}/part-0.parquet")
    all_waiting = threading.Barrier(8, timeout=10)

    def refuses(method, path):
        if asked_for in path and "day" in path:
            all_waiting.wait()
        return False

    with gateway(stores, refuses) as server, monkeypatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", server.url)
        assert len(plan_of(s3).files) == 8
    assert not all_waiting.broken


@pytest.mark.parametrize("kept", [1 << 10, 96 << 20])
@pytest.mark.parametrize(
    "encode",
    [
        as_text,
        lambda edges: gzip.compress(as_text(edges), 1),
        lambda edges: written(parquet.write_table, edges),
        lambda edges: written(orc.write_table, edges),
    ],
    ids=["text", "gzip", "parquet", "orc"],
)
def test_a_plan_is_the_same_as_on_disk(s3, tmp_path, monkeypatch, encode, kept):
    def outline(plan):
        files = [(f.description, f.estimated_records, f.source.size) for f in plan.files]
        return files, [split.size for split in plan.splits]

    monkeypatch.setattr(prefetching, "_KEPT_IN_ALL", kept)
    for rows in (10, 40_000, 150_000):
        content = encode(np.random.default_rng(rows).integers(10**9, size=(rows, 2)))
        put(f"{s3}/{rows}", content)
        (tmp_path / str(rows)).write_bytes(content)
    assert outline(plan_of(s3)) == outline(plan_of(tmp_path))


def test_the_first_bad_file_is_the_one_reported(stores, s3, monkeypatch):
    put_parquet(s3, skewed(), files=12)
    for number in (5, 7):
        put(f"{s3}/part-00{number}.parquet", written(parquet.write_table, skewed())[:-9])
    with pytest.raises(InputError, match=r"part-005\.parquet: is truncated"):
        plan_of(s3)
    denied = gateway(stores, lambda method, path: "part-003" in path, error(403, "AccessDenied"))
    with denied as server, monkeypatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", server.url)
        with pytest.raises(InputError, match=r"part-003\.parquet: may not be read"):
            plan_of(s3)
