"""Forty days of events, with the history on a disk and on S3. They are too slow for `make test`."""

import pytest

from tests.nightly.conftest import Site
from tests.nightly.events import SAMPLES, forty_days

pytestmark = pytest.mark.stores


def test_forty_days_on_a_disk(tmp_path):
    site = Site(tmp_path)
    forty_days(site, site.history, directed=True, weight="amount", min_weight=0.35, **SAMPLES)


def test_forty_days_with_the_history_on_s3(tmp_path, s3):
    forty_days(Site(tmp_path), f"{s3}/history", exact=True)
