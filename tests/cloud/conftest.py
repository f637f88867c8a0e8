import os
import uuid

import pytest

from deploy.stores.servers import Stores
from pipeline.storage import store_for
from pipeline.storage.objects import aws_profile, calls


@pytest.fixture
def stores():
    """Servers that the test has killed are started again after it."""
    stores = Stores()
    assert stores.is_running("s3"), "Start the servers: make stores-start"
    yield stores
    calls._failed_at.clear()
    stores.start("s3")


def directory(stores, scheme):
    yield (path := f"{stores.bucket(scheme)}/{uuid.uuid4().hex[:8]}")
    calls._failed_at.clear()
    stores.start("s3")
    store_for(path).remove(path)


@pytest.fixture(
    params=[
        pytest.param("s3", marks=pytest.mark.s3),
        *(pytest.param(scheme, marks=pytest.mark.stores) for scheme in ("gs", "abfs")),
    ]
)
def root(stores, request):
    """An empty directory on each of the servers."""
    yield from directory(stores, request.param)


@pytest.fixture
def s3(stores):
    yield from directory(stores, "s3")


@pytest.fixture
def aws_answers(tmp_path, monkeypatch):
    """Chooses a profile in place of the keys. Sets what a stand-in for `aws` prints for it."""
    (tmp_path / "aws").write_text(f"#!/bin/sh\ncat '{tmp_path}/answer'\n")
    (tmp_path / "aws").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("AWS_PROFILE", "analyst")
    monkeypatch.delenv("AWS_ACCESS_KEY_ID")
    monkeypatch.delenv("AWS_SECRET_ACCESS_KEY")
    monkeypatch.setattr(aws_profile, "_keys", {})
    return (tmp_path / "answer").write_text
