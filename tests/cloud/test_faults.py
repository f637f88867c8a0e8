"""Proxies, renewed keys, ADLS's directories, and errors that must be called by their names."""

import json

import pytest

from deploy.stores.gateway import error, gateway
from pipeline.storage import store_for
from pipeline.storage.files import read_bytes
from pipeline.storage.objects import store
from tests.cloud.conftest import directory
from tests.cluster.runs import put
from tests.readers.lake_tables import ROWS, pairs_of, records_of, write_delta
from wedgeflow import InputError


@pytest.fixture
def abfs(stores):
    yield from directory(stores, "abfs")


@pytest.mark.s3
def test_a_proxy(stores, s3, monkeypatch):
    put(f"{s3}/x", b"content")
    with gateway(stores) as proxy, monkeypatch.context() as patch:
        patch.setenv("AWS_PROXY_URL", proxy.url)
        assert read_bytes(f"{s3}/x") == b"content"
        patch.setenv("AWS_PROXY_EXCLUDES", "127.0.0.1")
        assert read_bytes(f"{s3}/x") == b"content"
    assert len(proxy.requests) == 1


@pytest.mark.s3
def test_a_client_gets_a_profiles_new_keys(stores, s3, aws_answers):
    def answer(secret):
        keys = {"AccessKeyId": stores.variables()["AWS_ACCESS_KEY_ID"], "SecretAccessKey": secret}
        aws_answers(json.dumps(keys | {"Expiration": "2001-01-01T00:00:00Z"}))

    answer("outdated")
    with pytest.raises(PermissionError):
        put(f"{s3}/x", b"content")
    answer(stores.variables()["AWS_SECRET_ACCESS_KEY"])
    assert read_bytes(put(f"{s3}/x", b"content")) == b"content"
    write_delta(f"{s3}/t")
    assert records_of(f"{s3}/t", s3) == pairs_of(ROWS)


@pytest.mark.s3
def test_an_expired_token(stores, s3, monkeypatch):
    expired = gateway(stores, lambda method, path: True, error(400, "ExpiredToken"))
    with expired as server, monkeypatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", server.url)
        for ask in (store_for(s3).stat, read_bytes):
            with pytest.raises(OSError, match="the session token has expired"):
                ask(f"{s3}/x")


@pytest.mark.s3
def test_a_denied_delete(stores, s3, monkeypatch):
    """S3 answers 200, and lists the objects that it has not deleted."""
    put(f"{s3}/x", b"content")
    key = f"{s3}/x".removeprefix("s3://graphs/")
    kept = f"<Error><Key>{key}</Key><Code>AccessDenied</Code><Message>Denied</Message></Error>"
    answer = 200, f"<DeleteResult>{kept}</DeleteResult>"
    denied = gateway(stores, lambda method, path: method == "POST", answer)
    with denied as server, monkeypatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", server.url)
        with pytest.raises(PermissionError, match="may not delete it"):
            store_for(s3).remove(f"{s3}/x")


@pytest.mark.s3
def test_a_key_with_two_slashes(stores, s3, monkeypatch, analyze):
    """The server for tests keeps its objects as files, so it cannot hold such a key itself."""
    fields = "<Size>1</Size><LastModified>2026-01-01T00:00:00Z</LastModified>"
    answer = f"<ListBucketResult><Contents><Key>g//x</Key>{fields}</Contents></ListBucketResult>"
    listing = gateway(stores, lambda method, path: "list-type" in path, (200, answer))
    with listing as server, monkeypatch.context() as patch:
        patch.setenv("AWS_ENDPOINT_URL", server.url)
        with pytest.raises(InputError, match="s3://graphs/g//x: has // in its key"):
            analyze("s3://graphs/g")


@pytest.mark.stores
def test_a_tree_on_azure_is_deleted_from_the_bottom(abfs, monkeypatch):
    """ADLS shows a directory as an empty object, and refuses to delete it while it has content."""
    for name in ("a", "a/b", "a/b/empty", "a/c"):
        put(f"{abfs}/{name}", b"")
    for name in ("a/b/x", "a/b/d/y", "a/z"):
        put(f"{abfs}/{name}", b"content")
    delete = store._delete

    def as_adls(path):
        found = store_for(path).stat(path)
        assert not (found and found.is_directory), f"{path} is not empty"
        delete(path)

    monkeypatch.setattr(store, "_delete", as_adls)
    store_for(abfs).remove(f"{abfs}/a")
    assert store_for(abfs).stat(abfs) is None


@pytest.mark.stores
def test_a_delta_table_under_the_url_of_another_of_azures_clouds(abfs):
    """The connection string's endpoint, which is the emulator's, comes before the URL's host."""
    write_delta(f"{abfs}/t")
    url = abfs.replace("//graphs/", "//graphs@madeup.dfs.core.usgovcloudapi.net/")
    assert store_for(url).client_options(url)["endpoint"].startswith("http://127.0.0.1:")
    assert records_of(f"{url}/t", abfs) == pairs_of(ROWS)
