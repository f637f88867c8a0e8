"""Keeps the nodes' Python on HDFS. It is written once, and YARN caches it on each node."""

from pipeline.engines.hadoop.paths import is_plain
from pipeline.engines.remote import archive, pack
from pipeline.errors import InputError
from pipeline.storage import store_for
from pipeline.storage.hdfs.calls import call, split
from pipeline.storage.hdfs.namenodes import default_authority


def archive_for(given: str | None, own: str) -> str:
    """Unless it is given on HDFS, it is kept in the home of the owner of `own`."""
    if given is None:
        return archive.create(f"{_home(own)}/{pack.name()}")
    if not store_for(given).serves_hadoop:
        return archive.copy(given, _home(own))
    if not is_plain(given):
        raise InputError(
            f"{given}: Hadoop needs an archive's path without spaces or special characters. "
            "Choose another."
        )
    return archive.checked(given)


def _home(own: str) -> str:
    """On the default file system: Hadoop would copy it there for each job.

    Only HDFS knows which user a Kerberos principal is, so it is asked whose a directory is.
    """
    user = call(own, lambda hdfs, name: hdfs.get_file_info(name).owner)
    return f"hdfs://{default_authority() or split(own)[0]}/user/{user}/.wedgeflow"
