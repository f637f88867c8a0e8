"""Delta and Iceberg tables on S3, with the work directory there too."""

import pytest

from tests.readers.lake_tables import LakeContract


@pytest.mark.s3
class TestOnS3(LakeContract):
    @pytest.fixture
    def place(self, s3):
        return s3
