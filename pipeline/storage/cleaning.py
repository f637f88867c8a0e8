"""Finds what wedgeflow wrote in a work directory, and deletes what no running job uses.

A work directory may be anywhere, even a home directory. So a file is deleted only if it lies in a
workspace and has a name that wedgeflow gives. Symbolic links are never followed.
"""

import contextlib
import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from pipeline.storage import Entry, ignoring, lease, store_for
from pipeline.storage.base import side_by_side
from pipeline.storage.files import read_bytes
from pipeline.storage.output import is_own_file
from pipeline.storage.workspace import FORMAT, MARKER, Workspace, is_output

_WORKSPACE = re.compile(r"[0-9a-f]{24}")


@dataclass(frozen=True)
class Holding:
    """What one workspace holds."""

    path: str
    inputs: tuple[str, ...]
    last_used: float
    in_use: bool
    outputs: tuple[Entry, ...]  # finished phases, and the copy of an input that was not a file
    leftovers: tuple[Entry, ...]  # of killed jobs
    output_bytes: int
    leftover_bytes: int


def survey(work: str) -> list[Holding]:
    """The workspaces of a work directory, the one used longest ago first."""
    found: list[Holding] = []
    for entry in _children(work):
        if entry.is_directory and _WORKSPACE.fullmatch(entry.name):
            # Another cleaner may be quicker, and another user's workspace may be private.
            with contextlib.suppress(FileNotFoundError, PermissionError):
                found += filter(None, [_holding(entry)])
    # A graph from memory or standard input is kept in one workspace and analysed in another.
    read = {path.rpartition("/")[0] for held in found if held.in_use for path in held.inputs}
    found = [replace(held, in_use=True) if held.path in read else held for held in found]
    return sorted(found, key=lambda held: held.last_used)


def free(held: Holding, outputs: bool) -> int:
    """Delete the leftovers, and if asked the rest. Gives the number of bytes freed."""
    store = store_for(held.path)
    for entry in held.leftovers:
        store.remove(entry.path)
    freed = held.leftover_bytes
    if not outputs or held.in_use:
        return freed
    for entry in held.outputs:
        if _is_leased(held.path):  # a job has started since the survey
            return freed
        files = _own_files(entry)
        side_by_side(store.remove, [file.path for file in files])
        freed += sum(file.size for file in files)
        if entry.is_directory:
            store.remove_if_empty(entry.path)
    with contextlib.suppress(FileNotFoundError):
        if Workspace(held.path).is_bare():
            ignoring.unmark(held.path)
            store.remove(f"{held.path}/{MARKER}")
            store.remove_if_empty(held.path)
        work = held.path.rpartition("/")[0]
        if {entry.name for entry in store.children(work)} <= ignoring.FILES.keys():
            ignoring.unmark(work)
    return freed


def _holding(directory: Entry) -> Holding | None:
    entries = _children(directory.path)
    inputs = _marked_inputs(directory.path)
    if inputs is None:  # a job that is killed at its very start leaves a lease but no marker
        if any(entry.name == MARKER for entry in entries) or not any(map(lease.is_lease, entries)):
            return None
        inputs = ()
    outputs = [e for e in entries if (is_output(e.name) if e.is_directory else e.name in inputs)]
    leftovers = [entry for entry in Workspace(directory.path).leftovers() if not entry.is_link]
    return Holding(
        path=directory.path,
        inputs=inputs,
        # Every job adds and removes its lease here, or writes the marker anew.
        last_used=directory.modified or max(entry.modified for entry in entries),
        in_use=_is_leased(directory.path),
        outputs=tuple(outputs),
        leftovers=tuple(leftovers),
        output_bytes=sum(file.size for entry in outputs for file in _own_files(entry)),
        leftover_bytes=sum(file.size for entry in leftovers for file in _files(entry)),
    )


def _marked_inputs(workspace: str) -> tuple[str, ...] | None:
    try:
        marker = json.loads(read_bytes(f"{workspace}/{MARKER}"))
        return tuple(map(str, marker["inputs"])) if marker["format"] == FORMAT else None
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return None


def _is_leased(workspace: str) -> bool:
    return any(lease.is_lease(e) and lease.is_live(e) for e in _children(workspace))


def _own_files(output: Entry) -> list[Entry]:
    if not output.is_directory:
        return [output]
    return list(filter(is_own_file, _children(output.path)))


def _files(entry: Entry) -> Iterator[Entry]:
    if not entry.is_directory:
        yield entry
    else:
        for child in _children(entry.path):
            yield from _files(child)


def _children(directory: str) -> list[Entry]:
    try:
        entries = store_for(directory).children(directory)
    except FileNotFoundError:
        return []
    return [entry for entry in entries if not entry.is_link]
