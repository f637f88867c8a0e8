"""Keeps the nodes' Python on HDFS. It is written once, and YARN caches it on each node."""

import getpass
import os

from pipeline.engines.hadoop.paths import is_plain
from pipeline.engines.remote import archive, pack
from pipeline.errors import InputError
from pipeline.storage import store_for


def archive_for(given: str | None, near: str) -> str:
    """Unless it is given on HDFS, it is kept in the user's home there."""
    if given is None:
        return archive.create(f"{_home(near)}/{pack.name()}")
    if not store_for(given).serves_hadoop:
        return archive.copy(given, _home(near))
    if not is_plain(given):
        raise InputError(
            f"{given}: Hadoop needs an archive's path without spaces or special characters. "
            "Choose another."
        )
    return archive.checked(given)


def _home(near: str) -> str:
    user = os.environ.get("HADOOP_USER_NAME") or getpass.getuser()
    return f"hdfs://{near.split('/')[2]}/user/{user}/.wedgeflow"
