"""The directories of an input: what they hold, and which of their entries are no data."""

import posixpath
import re
from collections.abc import Collection, Iterable, Iterator

from pipeline.storage import Entry, store_for

_NOTE = re.compile(r"(?i)(readme|licen[cs]e)(\..*)?")
_OF_A_DESKTOP = re.compile(r"(?i)thumbs\.db|desktop\.ini|\._.*")
_SUFFIXES_OF_HADOOP = (".crc", "._COPYING_", "_$folder$")
# What Hadoop, Spark, Databricks, Delta Lake, macOS and wedgeflow itself keep beside the data.
_BOOKKEEPING = re.compile(
    r"_(SUCCESS|temporary|logs|(common_|spark_)?metadata|delta_log|change_data|manifest\.json"
    r"|symlink_format_manifest|(started|committed)_\w+|_MACOSX|_pycache__)"
)


class Directories:
    """Lists each directory only once, since every listing may be a request to a server."""

    def __init__(self) -> None:
        self._children: dict[str, list[Entry]] = {}

    def children(self, directory: str) -> list[Entry]:
        key = directory.rstrip("/")
        if key not in self._children:
            self._children[key] = store_for(directory).children(directory)
        return self._children[key]

    def is_listed(self, directory: str) -> bool:
        return directory.rstrip("/") in self._children

    def child(self, directory: str, name: str) -> Entry | None:
        """One entry of a directory. A directory that may be huge is not listed just for this."""
        if self.is_listed(directory):
            return next((entry for entry in self.children(directory) if entry.name == name), None)
        return store_for(directory).stat(f"{directory.rstrip('/')}/{name}")

    def signs_of_writing(self, directories: Iterable[str]) -> Iterator[str]:
        """What Hadoop and Spark keep in a directory until its files are complete."""
        for directory in sorted(directories):
            for child in self.children(directory):
                if (
                    child.name == "_temporary"
                    or child.name.startswith(".spark-staging")
                    or (child.name.endswith("._COPYING_") and not child.is_directory)
                ):
                    yield f"{child.path} shows that a job is still writing"


def is_hidden(name: str, is_directory: bool = False) -> bool:
    """Whether a name is that of a marker, a checksum, a note or an unfinished file.

    A partition never is, whatever its key and value: Spark writes `_day=3` and `p=a.crc`.
    """
    if name.startswith("."):
        return True
    if is_directory and "=" in name:
        return False
    if name.startswith("_") and "=" not in name:
        return True
    if not is_directory and name.endswith(_SUFFIXES_OF_HADOOP):
        return True
    return bool(_NOTE.fullmatch(name) or _OF_A_DESKTOP.fullmatch(name))


def may_hold_edges(hidden: Entry, suffixes_read: Collection[str]) -> bool:
    """Whether to pass over an entry is a guess from its name alone, which calls for a warning."""
    name, suffix = hidden.name, posixpath.splitext(hidden.name)[1]
    if _BOOKKEEPING.fullmatch(name) or _OF_A_DESKTOP.fullmatch(name):
        return False
    if hidden.is_directory:
        return not name.startswith(".")
    if not hidden.size or name.endswith(_SUFFIXES_OF_HADOOP):
        return False
    if name.startswith("_"):
        return True
    if _NOTE.fullmatch(name) and suffix == ".txt":
        return False
    return bool(suffix) and suffix in suffixes_read
