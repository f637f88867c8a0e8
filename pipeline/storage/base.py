"""What the rest of the code needs from a file system."""

import uuid
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, Protocol, TypeVar

import pyarrow as pa

Item = TypeVar("Item")
Value = TypeVar("Value")

_REQUESTS_AT_ONCE = 32


@dataclass(frozen=True)
class Entry:
    """A file or directory. `path` is in the caller's form: a local path or a URL."""

    path: str
    is_directory: bool
    size: int
    modified: float
    is_link: bool = False  # the other fields are then those of its target
    is_pipe: bool = False
    version: str = ""  # the store's own tag for the content, if it has one

    @property
    def name(self) -> str:
        return self.path.rstrip("/").rpartition("/")[2]


class Store(Protocol):
    """A file system, safe to share between threads.

    Only a file that is known to be absent gives None or FileNotFoundError. Any other trouble, such
    as an unreachable server, raises another OSError or a WedgeflowError.
    """

    serves_hadoop: bool  # the tasks of a Hadoop job can read and commit here
    has_directories: bool  # they exist by themselves, have a time, and are renamed in one step
    is_writable: bool
    can_list: bool = True  # False if only a file's own name leads to it

    def absolute(self, path: str) -> str:
        """The same place under a name that means it anywhere, without a slash at its end."""

    def os_path(self, path: str) -> Path | None:
        """Its name for the operating system, which can then map, lock and spill there; or None."""

    def stat(self, path: str) -> Entry | None:
        """The file or directory at a path."""

    def children(self, directory: str) -> list[Entry]:
        """The directory's entries, sorted by name."""

    def open(self, path: str) -> BinaryIO:
        """A seekable stream to read from."""

    def open_listed(self, path: str, size: int) -> BinaryIO:
        """The same for a file whose size is known, which may save a request.

        If the file has gone or changed since, that may show only when it is read.
        """
        return self.open(path)

    def read(self, path: str) -> pa.Buffer:
        """The whole file, memory-mapped where possible."""

    def create(self, path: str) -> BinaryIO:
        """A stream to write to, replacing any file of that name; makes parent directories."""

    def put(self, path: str, content: BinaryIO, replace: bool = True) -> None:
        """Write a file so that a reader sees all of it or none; makes parent directories.

        Without `replace`, all but one of those who write it at once get FileExistsError.
        """

    def make_directory(self, path: str) -> None:
        """Make it and its parents, unless they exist."""

    def rename(self, source: str, target: str) -> None:
        """Move a file, or a directory if the store has such. The target appears in one step.

        FileExistsError if the target is a file or a directory with content.
        """

    def remove(self, path: str) -> None:
        """Delete a file or a whole tree, if it exists."""

    def remove_if_empty(self, directory: str) -> None:
        """Delete a directory only if it exists and holds nothing."""

    def stamps(self, files: Sequence[Entry], total_size: int | None = None) -> list[str]:
        """For each file, a text that changes with its content, even at equal size and mtime.

        A store may stamp a large input in a cheaper way than a small one. If the files are only
        a part of an input, `total_size` is the size of the whole.
        """

    def client_options(self, path: str) -> dict[str, str]:
        """What another library that is built on Arrow's object_store needs to reach it."""
        return {}

    def variables_for_tasks(self) -> dict[str, str]:
        """What a task on another machine needs in its environment."""
        return {}


def side_by_side(request: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
    """Many requests to a store, each of which mostly waits."""
    if len(items) < 2:
        return list(map(request, items))
    threads = ThreadPoolExecutor(_REQUESTS_AT_ONCE)
    try:
        return list(threads.map(request, items))
    finally:
        threads.shutdown(cancel_futures=True)


def draft_of(path: str) -> str:
    """A hidden name beside a file's, under which to write it."""
    directory, slash, name = path.rpartition("/")
    return f"{directory}{slash}.{name}.{uuid.uuid4().hex[:8]}"
