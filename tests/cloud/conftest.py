import uuid

import pytest

from deploy.stores.servers import Stores
from pipeline.storage import store_for
from pipeline.storage.objects import calls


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
