"""The object store, on a real S3 server and on the emulators of GCS and Azure."""

import multiprocessing
import os

import pytest

from deploy.stores.gateway import gateway
from pipeline.storage import store_for
from pipeline.storage.files import read_bytes, write_bytes
from tests import test_storage
from tests.test_storage import put


class TestObjectStore(test_storage.StoreContract):
    schemes = ("s3", "s3a", "gs", "abfs", "abfss")


@pytest.mark.stores
@pytest.mark.parametrize(("scheme", "other"), [("s3", "s3a"), ("abfs", "abfss")])
def test_a_large_object_under_both_spellings(stores, scheme, other):
    put(path := f"{stores.bucket(scheme)}/large", content := os.urandom(60 << 20))
    assert read_bytes(path.replace(scheme, other)) == content
    store_for(path).remove(path)


@pytest.mark.s3
@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
def test_a_forked_child_and_its_child_can_use_it(s3):
    def descend(depth):
        write_bytes(f"{s3}/{depth}", b"x")
        assert store_for(s3).stat(f"{s3}/absent") is None
        if depth:
            child = multiprocessing.get_context("fork").Process(target=descend, args=[depth - 1])
            child.start()
            child.join(20)
            child.kill()
            assert child.exitcode == 0

    descend(2)
    assert [entry.name for entry in store_for(s3).children(s3)] == ["0", "1", "2"]


@pytest.mark.s3
def test_an_object_is_read_by_ranges_and_never_in_two_versions(stores, s3, monkeypatch):
    put(path := f"{s3}/x", content := os.urandom(20 << 20))
    with gateway(stores) as server, store_for(path).open(path) as file:
        monkeypatch.setenv("AWS_ENDPOINT_URL", server.url)
        assert b"".join(file.read(1 << 20) for _ in range(10)) == content[: 10 << 20]
        assert len({span for _, _, span in server.requests if span}) >= 10
        put(path, bytes(len(content)))
        with pytest.raises(OSError, match="replaced"):
            file.read()


@pytest.mark.s3
def test_a_directory_marker_is_no_file(stores, s3):
    """Consoles and Hadoop write an empty object whose name ends in a slash."""
    import pyarrow.fs

    endpoint = stores.variables()["AWS_ENDPOINT_URL"]
    other = pyarrow.fs.S3FileSystem(endpoint_override=endpoint, region="us-east-1")
    other.create_dir(f"{s3}/d".removeprefix("s3://"))
    put(f"{s3}/d/x", b"x")
    assert [(e.name, e.is_directory) for e in store_for(s3).children(s3)] == [("d", True)]
    assert [entry.name for entry in store_for(s3).children(f"{s3}/d")] == ["x"]
