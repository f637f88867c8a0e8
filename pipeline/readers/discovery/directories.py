"""The directories of an input: what they hold, and which of their entries are no data."""

import contextlib
import posixpath
import re
from collections.abc import Collection, Iterable, Iterator

from pipeline.storage import Entry, store_for
from pipeline.storage.base import side_by_side

_NOTE = re.compile(r"(?i)(readme|licen[cs]e)(\..*)?")
_OF_A_DESKTOP = re.compile(r"(?i)thumbs\.db|desktop\.ini|\._.*")
_SUFFIXES_OF_HADOOP = (".crc", "._COPYING_", "_$folder$")
# Markers such as _SUCCESS, and what Hadoop, Spark, Databricks, Delta Lake, macOS, Python and
# wedgeflow itself keep beside the data.
_BOOKKEEPING = re.compile(
    r"_([A-Z_]+|temporary|logs|(common_|spark_)?metadata|(started|committed)_\w+|delta_log"
    r"|change_data|symlink_format_manifest|_pycache__|manifest\.json)(\.crc)?"
)


class Directories:
    """Lists each directory only once, since every listing may be a request to a server."""

    def __init__(self) -> None:
        self._children: dict[str, list[Entry]] = {}
        self._by_name: dict[str, dict[str, Entry]] = {}
        self._prefetched: dict[str, list[Entry]] = {}  # listings that nobody has asked for yet

    def children(self, directory: str) -> list[Entry]:
        key = directory.rstrip("/")
        if key not in self._children:
            listed = self._prefetched.pop(key, None)
            self._children[key] = listed or store_for(directory).children(directory)
            self._by_name[key] = {entry.name: entry for entry in self._children[key]}
        return self._children[key]

    def prefetch(self, entries: Iterable[Entry], levels: int) -> None:
        """Has a server list these directories side by side, and so on for some levels down."""
        for _ in range(levels):
            wanted = [entry.path.rstrip("/") for entry in entries if _is_remote_directory(entry)]
            listings = side_by_side(self._fetched, wanted)
            children = (child for listing in listings for child in listing)
            entries = [child for child in children if child.is_directory]
            entries = [entry for entry in entries if not is_hidden(entry.name, is_directory=True)]

    def _fetched(self, directory: str) -> list[Entry]:
        """Like `children`, but a directory that has gone or is closed counts as empty."""
        if self.is_listed(directory):
            return self.children(directory)
        if directory not in self._prefetched:
            with contextlib.suppress(FileNotFoundError, PermissionError):
                self._prefetched[directory] = store_for(directory).children(directory)
        return self._prefetched.get(directory, [])

    def forget(self) -> None:
        """Every directory will be listed anew."""
        self._children.clear()
        self._by_name.clear()
        self._prefetched.clear()

    def is_listed(self, directory: str) -> bool:
        return directory.rstrip("/") in self._children

    def child(self, directory: str, name: str) -> Entry | None:
        """One entry of a directory. A directory that may be huge is not listed just for this."""
        if self.is_listed(directory):
            return self._by_name[directory.rstrip("/")].get(name)
        return store_for(directory).stat(f"/{name}" if directory == "/" else f"{directory}/{name}")

    def signs_of_writing(self, directories: Iterable[str]) -> Iterator[str]:
        """What Hadoop and Spark keep in a directory until its files are complete."""
        for directory in sorted(directories):
            for child in self._fetched(directory):
                if (
                    child.name == "_temporary"
                    or child.name.startswith(".spark-staging")
                    or (child.name.endswith("._COPYING_") and not child.is_directory)
                ):
                    yield f"{child.path} shows that a job is still writing"


def _is_remote_directory(entry: Entry) -> bool:
    return entry.is_directory and not store_for(entry.path).os_path(entry.path)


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


def doubtful_among(hidden: Iterable[Entry], read: Collection[Entry]) -> list[Entry]:
    """The hidden entries that may as well hold edges. To pass them over calls for a warning."""
    paths = {file.path for file in read}
    suffixes = {posixpath.splitext(file.name)[1] for file in read} - {""}

    def is_doubtful(entry: Entry) -> bool:
        name, suffix = entry.name, posixpath.splitext(entry.name)[1]
        if _BOOKKEEPING.fullmatch(name) or _OF_A_DESKTOP.fullmatch(name):
            return False
        if entry.is_directory:
            return not name.startswith(".")
        if not entry.size or name.endswith("._COPYING_"):  # which has a warning of its own
            return False
        if name.startswith("."):
            return suffix in suffixes
        if _NOTE.fullmatch(name):
            return suffix in suffixes and suffix != ".txt"
        is_checksum = suffix == ".crc" and entry.path.removesuffix(suffix) in paths
        return not is_checksum

    return [entry for entry in hidden if is_doubtful(entry)]
