"""Tables whose directories hold more files than the table has: Delta Lake, Hudi and Iceberg."""

import contextlib
import os
import posixpath
import re
import sys
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from pipeline.errors import InputError
from pipeline.interpreters import called_afresh
from pipeline.readers.discovery.directories import Directories, is_hidden
from pipeline.storage import store_for
from pipeline.storage.files import parent_of

DELTA_LOG = "_delta_log"
# Only for such files is it worth the requests to look for a table above what the user has named.
TABLE_SUFFIXES = (".parquet", ".orc", ".avro")
_REWRITE = "Write the table's current rows to plain Parquet, and name that."
_HARMLESS_FEATURES = {
    *("deletionVectors", "columnMapping"),  # as long as the table makes no use of them
    *("timestampNtz", "v2Checkpoint", "vacuumProtocolCheck", "typeWidening", "variantType"),
}

# deltalake cannot be used in a child of a process that has used it, such as a worker of Luigi's.
_is_inherited: list[bool] = []
os.register_at_fork(after_in_child=lambda: _is_inherited.append("deltalake" in sys.modules))


@dataclass(frozen=True)
class Snapshot:
    """The current version of a Delta table."""

    root: str
    version: int
    paths: frozenset[str]


class Tables:
    """Finds the table that a directory lies in. It asks about each directory only once."""

    def __init__(self, directories: Directories) -> None:
        self._directories = directories
        self._snapshots: dict[str, Snapshot | None] = {}
        self._asked_for_iceberg: set[str] = set()

    def around(self, directory: str, ask_above: bool) -> Snapshot | None:
        """The nearest Delta table at or above a directory. Hudi and Iceberg tables are refused.

        The search ends at the first directory that has not been listed, unless `ask_above` is set.
        """
        came_from = ""
        while ask_above or self._directories.is_listed(directory):
            # Iceberg's files lie under `data`, unless the table has been converted from Hive's.
            is_near = not came_from or "=" in came_from
            if came_from in ("data", "metadata") or (
                is_near and self._directories.is_listed(directory)
            ):
                self._refuse_iceberg(directory)
            if snapshot := self._at(directory):
                return snapshot
            came_from = posixpath.basename(directory)
            # A table keeps no data in a hidden directory.
            if parent_of(directory) == directory or is_hidden(came_from, is_directory=True):
                break
            directory = parent_of(directory)
        return None

    def _at(self, directory: str) -> Snapshot | None:
        if directory not in self._snapshots:
            is_delta = self._has(directory, DELTA_LOG)
            if not is_delta and self._has(directory, ".hoodie"):
                raise _unreadable(directory, "Hudi")
            self._snapshots[directory] = _snapshot(directory) if is_delta else None
        return self._snapshots[directory]

    def _has(self, directory: str, name: str) -> bool:
        """Credentials often reach no higher than the input, and a table above it is then unseen."""
        with contextlib.suppress(PermissionError):
            return self._directories.child(directory, name) is not None
        return False

    def _refuse_iceberg(self, directory: str) -> None:
        if directory in self._asked_for_iceberg:
            return
        with contextlib.suppress(PermissionError):
            metadata = self._directories.child(directory, "metadata")
            if metadata and metadata.is_directory:
                names = (entry.name for entry in self._directories.children(metadata.path))
                if any(".metadata.json" in name for name in names):
                    raise _unreadable(directory, "Iceberg")
        self._asked_for_iceberg.add(directory)


def partition_directories(path: str) -> list[str]:
    """The names such as `day=3` that lead to a file without any other name between them.

    >>> partition_directories("/lake/v=2/edges/day=3/src=7/part-0")
    ['day=3', 'src=7']
    """
    names = path.split("/")[:-1]
    plain = [i for i, name in enumerate(names) if "=" not in name]
    return names[plain[-1] + 1 :] if plain else names


def _unreadable(root: str, kind: str) -> InputError:
    return InputError(f"{root}: is an Apache {kind} table, which cannot be read. {_REWRITE}")


def _snapshot(root: str) -> Snapshot:
    return called_afresh(_read_log, root) if any(_is_inherited) else _read_log(root)


def _read_log(root: str) -> Snapshot:
    try:
        import deltalake
    except ImportError:
        raise InputError(
            f"{root}: is a Delta table, which needs deltalake. Run: pip install 'wedgeflow[delta]'"
        ) from None
    try:
        table = deltalake.DeltaTable(root, storage_options=store_for(root).client_options(root))
        problem = _beyond_plain_files(table)
        names = [unquote(path) for path in pa.table(table.get_add_actions())["path"].to_pylist()]
    except (deltalake.exceptions.DeltaError, OSError, pa.ArrowException) as error:
        cause = " ".join(re.sub(r"https?://\S+", "the store", str(error)).split()).rstrip(".")[:200]
        raise InputError(f"{root}: its Delta log cannot be read ({cause}). {_REWRITE}") from None
    if problem := problem or _misplaced(names, list(table.metadata().partition_columns)):
        raise InputError(
            f"{root}: is a Delta table with {problem}, which cannot be read. {_REWRITE}"
        )
    return Snapshot(root, table.version(), frozenset(f"{root}/{name}" for name in names))


def _misplaced(names: list[str], partition_columns: list[str]) -> str | None:
    """The readers take a partition's value from a file's path, never from the log."""
    for name in names:
        if re.match(r"/|\.\./|\w+:/", name):
            return "files outside its directory"
        keys = [unquote(part.partition("=")[0]) for part in partition_directories(name)]
        if keys != partition_columns:
            return "files outside its partitions' directories"
    return None


def _beyond_plain_files(table: Any) -> str | None:
    features = set(table.protocol().reader_features or ())
    if table.metadata().configuration.get("delta.columnMapping.mode", "none") != "none":
        return "column mapping"
    if "deletionVectors" in features and _has_deletion_vectors(table):
        return "deletion vectors"
    return next((f"the feature {name}" for name in sorted(features - _HARMLESS_FEATURES)), None)


def _has_deletion_vectors(table: Any) -> bool:
    try:
        return any(map(len, table.deletion_vectors()))
    except Exception:  # there is one, but it cannot be loaded
        return True
