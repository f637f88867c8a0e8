"""Turns what the user typed into a list of files.

This runs on every rerun, so it opens no data. A path that exists is never taken for a pattern.
"""

import fnmatch
import re
from collections.abc import Iterable, Iterator, Sequence

from pipeline.errors import InputError, MissingInput
from pipeline.readers.discovery import lakes
from pipeline.results.profile import ALWAYS_WRITTEN, SOMETIMES_WRITTEN
from pipeline.storage import Entry, absolute, store_for

_WILDCARD = re.compile(r"[*?[]")
# What WebGraph keeps beside a .graph file.
_BV_SUFFIXES = (".properties", ".offsets", ".obl", ".ef", ".md5sums", ".stats")
_CLUTTER = re.compile(r"(?i)thumbs\.db|desktop\.ini|(readme|licen[cs]e)(\..*)?")


def find_files(inputs: Sequence[str]) -> list[Entry]:
    """The files that paths, directories and globs stand for, each once, with their companions."""
    found: dict[str, Entry] = {}
    for given in inputs:
        try:
            for entry in _expand(given):
                for file in _with_companion(entry):
                    found.setdefault(file.path, file)
        except PermissionError as error:
            raise InputError(f"{error.filename}: may not be read. Check its permissions.") from None
    if not found:
        raise InputError("No input was given. Name a file, a directory or a glob.")
    return list(found.values())


def is_marker(file: Entry) -> bool:
    """Whether it only stands for a table that has no rows."""
    return file.path.endswith("/_SUCCESS") or f"/{lakes.DELTA_LOG}/" in file.path


def signs_of_writing(directories: Iterable[str]) -> Iterator[str]:
    """What Hadoop and Spark keep in a directory until its files are complete."""
    for directory in sorted(directories):
        for child in store_for(directory).children(directory):
            if (
                child.name == "_temporary"
                or child.name.startswith(".spark-staging")
                or child.name.endswith("._COPYING_")
            ):
                yield f"{child.path} shows that a job is still writing"


def directories_of(inputs: Sequence[str], files: Sequence[Entry]) -> set[str]:
    """Those that the inputs name, with all below; and those that lead to a pattern's matches."""
    found = set()
    for given in map(absolute, inputs):
        if entry := store_for(given).stat(given):
            found |= {below.path for below in _directories(entry)} if entry.is_directory else set()
            continue
        top = _WILDCARD.split(given)[0].rpartition("/")[0]
        for parent in {file.path.rpartition("/")[0] for file in files}:
            while parent and f"{parent}/".startswith(f"{top}/"):
                found.add(parent)
                parent = parent.rpartition("/")[0]
    return found


def properties_of(path: str) -> str:
    """Where the properties of a BV graph would be."""
    return path.removesuffix(".graph") + ".properties"


def is_hidden(name: str) -> bool:
    """Markers, checksums, notes and unfinished files. Spark's partition `_day=3` is none."""
    marker = name.startswith("_") and "=" not in name
    suffixes = (".crc", "._COPYING_", "_$folder$")
    clutter = name.endswith(suffixes) or bool(_CLUTTER.fullmatch(name))
    return marker or name.startswith(".") or clutter


def _expand(given: str) -> list[Entry]:
    path = absolute(given)
    store = store_for(path)
    if entry := store.stat(path):
        matches = [entry]
    elif _WILDCARD.search(given):
        matches = list(_glob(path))
        if not matches:
            raise MissingInput(f"{given}: no file matches this pattern. Check the path.")
    elif store.stat(f"{path}.properties") and (entry := store.stat(f"{path}.graph")):
        matches = [entry]  # WebGraph's own tools take the name without a suffix
    else:
        raise MissingInput(f"{given}: no such file or directory. Check the path.")
    files = [file for match in matches for file in _walk(match, 0)]
    if not (
        entry and not entry.is_directory
    ):  # a file that is named is read, whatever its table says
        files = lakes.current(files, matches)
    if not files and not any(store.stat(f"{match.path}/_SUCCESS") for match in matches):
        raise MissingInput(f"{given}: the directory holds no data files. Check the path.")
    return files or [_marker(matches)]


def _marker(directories: list[Entry]) -> Entry:
    """A job that finished without writing a part has written the empty graph."""
    markers = (store_for(d.path).stat(f"{d.path}/_SUCCESS") for d in directories)
    return next(marker for marker in markers if marker)


def _walk(entry: Entry, depth: int) -> Iterator[Entry]:
    if not entry.is_directory:
        if entry.is_pipe:
            raise InputError(f"{entry.path}: is a pipe, which cannot be read twice. Save it first.")
        yield entry
    elif depth > 32:
        raise InputError(f"{entry.path}: directories nest without end. Remove the circular link.")
    else:
        for child in _without_results(entry):
            if not is_hidden(child.name):
                yield from _walk(child, depth + 1)


def _without_results(directory: Entry) -> list[Entry]:
    """Its children, less the files of an earlier run that had it as --out."""
    children = store_for(directory.path).children(directory.path)
    if not {child.name for child in children}.issuperset(ALWAYS_WRITTEN):
        return children
    return [child for child in children if child.name not in ALWAYS_WRITTEN + SOMETIMES_WRITTEN]


def _glob(pattern: str) -> Iterator[Entry]:
    store = store_for(pattern)
    parent, _, last = pattern.rpartition("/")
    if literal := store.stat(f"{parent}/"):
        directories = [literal]
    else:
        directories = list(_glob(parent)) if _WILDCARD.search(parent) else []
    for directory in directories:
        if not directory.is_directory:
            continue
        if last == "**":
            yield from _directories(directory)
            continue
        for child in _without_results(directory):
            shown = not is_hidden(child.name) or last.startswith(("_", "."))
            if child.name == last or (shown and fnmatch.fnmatchcase(child.name, last)):
                yield child


def _directories(top: Entry) -> Iterator[Entry]:
    yield top
    for child in store_for(top.path).children(top.path):
        if child.is_directory and not is_hidden(child.name):
            yield from _directories(child)


def _with_companion(entry: Entry) -> list[Entry]:
    """Any file of a BV graph stands for its .graph and .properties."""
    if not entry.path.endswith((".graph", *_BV_SUFFIXES)):
        return [entry]
    store, stem = store_for(entry.path), entry.path.rpartition(".")[0]
    graph, properties = store.stat(f"{stem}.graph"), store.stat(f"{stem}.properties")
    return [graph, properties] if graph and properties else [entry]
