"""Directories that Spark's Structured Streaming writes to.

Each finished batch N has a file `_spark_metadata/N` that lists its data files, and now and then
`N.compact` lists those of all earlier batches too. A batch that failed leaves files that no list
has, and whose rows are written again.
"""

import contextlib
import json
import posixpath
import re
from urllib.parse import unquote

from pipeline.readers.discovery.directories import Directories
from pipeline.storage import Entry
from pipeline.storage.base import side_by_side
from pipeline.storage.files import parent_of, read_bytes

_LOG = "_spark_metadata"
_BATCH = re.compile(r"(\d+)(\.compact)?")


class Sinks:
    """Finds the log above a file, and reads each log once."""

    def __init__(self, directories: Directories) -> None:
        self._directories = directories
        self._names: dict[str, frozenset[str] | None] = {}  # by directory
        self.unreadable: list[str] = []  # logs

    def is_uncommitted(self, file: Entry) -> bool:
        """Spark's names are unique, and unlike the log's paths they survive a move."""
        if not file.name.startswith("part-"):
            return False
        names = self._names_for(parent_of(file.path))
        return names is not None and file.name not in names

    def _names_for(self, directory: str) -> frozenset[str] | None:
        if directory not in self._names:
            is_partition = "=" in posixpath.basename(directory)
            if log := self._log_in(directory):
                self._names[directory] = self._read(log)
            elif is_partition and parent_of(directory) != directory:
                self._names[directory] = self._names_for(parent_of(directory))
            else:
                self._names[directory] = None
        return self._names[directory]

    def _log_in(self, directory: str) -> Entry | None:
        with contextlib.suppress(PermissionError):  # credentials may reach no higher than the input
            log = self._directories.child(directory, _LOG)
            return log if log and log.is_directory else None
        return None

    def _read(self, log: Entry) -> frozenset[str] | None:
        try:
            batches = _since_compaction(self._directories.children(log.path))
            lists = side_by_side(_names_in, batches)
        except (FileNotFoundError, PermissionError, ValueError, KeyError, TypeError):
            self.unreadable.append(log.path)
            return None
        return frozenset(name for names in lists for name in names)


def _since_compaction(children: list[Entry]) -> list[Entry]:
    """The log's files that together list all data files. Raises KeyError if one is missing."""
    batches = {int(found[1]): file for file in children if (found := _BATCH.fullmatch(file.name))}
    compacted = [number for number, file in batches.items() if file.name.endswith(".compact")]
    first, last = max(compacted, default=0), max(batches, default=0)
    return [batches[number] for number in range(first, last + 1)]


def _names_in(batch: Entry) -> list[str]:
    version, *lines = read_bytes(batch.path).decode().splitlines()
    if version != "v1":
        raise ValueError(f"{batch.path}: has an unknown version")
    return [unquote(posixpath.basename(json.loads(line)["path"])) for line in lines if line]
