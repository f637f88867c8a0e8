"""Tables whose directories hold more files than the table has: Delta Lake, Hudi and Iceberg."""

import contextlib
import posixpath

from pipeline.errors import InputError
from pipeline.readers.discovery import delta, iceberg
from pipeline.readers.discovery.directories import Directories, is_hidden
from pipeline.readers.discovery.snapshots import REWRITE, Snapshot
from pipeline.storage.files import parent_of

# Only for such files is it worth the requests to look for a table above what the user has named.
TABLE_SUFFIXES = (".parquet", ".orc", ".avro")


class Tables:
    """Finds the table that a directory lies in. It asks about each directory only once.

    `versions` has the version to read for some tables, by their directories. Any other table is
    read as it is now, and its version is added.
    """

    def __init__(self, directories: Directories, versions: dict[str, str]) -> None:
        self._directories, self._versions = directories, versions
        self._snapshots: dict[str, Snapshot | None] = {}
        self._asked_for_iceberg: set[str] = set()

    def around(self, directory: str, ask_above: bool) -> Snapshot | None:
        """The nearest Delta table at or above a directory. Files of other lakes are refused.

        The search ends at the first directory that has not been listed, unless `ask_above` is set.
        """
        came_from = ""
        while ask_above or self._directories.is_listed(directory):
            if snapshot := self._at(directory):
                return snapshot
            # Iceberg's files lie under `data`, unless the table has been converted from Hive's.
            is_near = not came_from or "=" in came_from
            if came_from in ("data", "metadata") or (
                is_near and self._directories.is_listed(directory)
            ):
                self._refuse_iceberg(directory)
            came_from = posixpath.basename(directory)
            # A table keeps no data in a hidden directory.
            if parent_of(directory) == directory or is_hidden(came_from, is_directory=True):
                break
            directory = parent_of(directory)
        return None

    def _at(self, directory: str) -> Snapshot | None:
        if directory not in self._snapshots:
            is_delta = self._has(directory, delta.LOG)
            if not is_delta and self._has(directory, ".hoodie"):
                raise InputError(
                    f"{directory}: is an Apache Hudi table, which cannot be read. {REWRITE}"
                )
            self._snapshots[directory] = self._read_delta(directory) if is_delta else None
        return self._snapshots[directory]

    def _read_delta(self, root: str) -> Snapshot:
        pinned = self._versions.get(root, "")
        snapshot = delta.snapshot_of(root, int(pinned) if pinned.isdigit() else None)
        self._versions[root] = str(snapshot.version)
        return snapshot

    def _has(self, directory: str, name: str) -> bool:
        """Credentials often reach no higher than the input, and a table above it is then unseen."""
        with contextlib.suppress(PermissionError):
            return self._directories.child(directory, name) is not None
        return False

    def _refuse_iceberg(self, directory: str) -> None:
        if directory in self._asked_for_iceberg:
            return
        with contextlib.suppress(PermissionError):
            if iceberg.metadata_in(directory, self._directories):
                raise InputError(
                    f"{directory}: is an Apache Iceberg table, which can only be read as a whole. "
                    "Name its metadata file or its directory as an input of its own."
                )
        self._asked_for_iceberg.add(directory)
