"""Whether a day's input has arrived, and whether it is the one that the history has."""

import contextlib
import datetime
import time
from collections import Counter
from dataclasses import dataclass

from pipeline import readers
from pipeline.errors import InputError, MissingInput, UnfinishedInput
from pipeline.readers.discovery import fingerprints
from pipeline.readers.discovery.files import is_marker, signs_of_writing
from pipeline.results.history import Night
from pipeline.storage import Entry, store_for
from tasks.nightly.config import Graph, dated_part, filled

_EMPTY_BYTES = 1 << 16  # no file without a record is larger


@dataclass(frozen=True)
class Done:
    """The history has the day, and its input is unchanged or has since been deleted."""

    remark: str = ""


@dataclass(frozen=True)
class Waiting:
    reason: str


@dataclass(frozen=True)
class Due:
    fingerprint: str
    replaced: bool


def inspect(graph: Graph, day: datetime.date) -> Done | Waiting | Due:
    night, inputs = graph.history.night(graph.name, day), graph.inputs(day)
    try:
        files = readers.find_files(inputs)
        if night and _partly_deleted(night, files):
            return Done("some of its files have gone; touch one to have the rest recomputed")
        if not night and (unfinished := _unfinished(graph, day, files)):
            return Waiting(unfinished)
        fingerprint = fingerprints.fingerprint(inputs, graph.settings.read_options)
    except UnfinishedInput as error:
        return Waiting(str(error))
    except (MissingInput, FileNotFoundError):
        return Done() if night else Waiting(f"no data at {', '.join(inputs)}")
    if night and (night.fingerprint == fingerprint or _is_as_in_format_1(night, graph, files)):
        return Done()
    if night and (unfinished := _unfinished(graph, day, files)):
        return Waiting(unfinished)
    return Due(fingerprint, replaced=night is not None)


def count_data(files: list[Entry]) -> int:
    """A directory without parts is found as its marker alone."""
    return sum(not is_marker(file) for file in files)


def _partly_deleted(night: Night, files: list[Entry]) -> bool:
    """Old input is often deleted file by file. What remains meanwhile is no new version of it."""
    return count_data(files) < night.files and _are_older(files, night)


def _is_as_in_format_1(night: Night, graph: Graph, files: list[Entry]) -> bool:
    """Where a fingerprint of that time cannot be had, the files' times must do."""
    return night.format == 1 and any(
        former == night.fingerprint if former else _are_older(files, night)
        for former in fingerprints.former_fingerprints(files, graph.settings.read_options)
    )


def _are_older(files: list[Entry], night: Night) -> bool:
    recorded = datetime.datetime.fromisoformat(night.recorded).timestamp()
    return all(file.modified < recorded for file in files)


def _unfinished(graph: Graph, day: datetime.date, files: list[Entry]) -> str | None:
    """The sign that the input is still being written, if there is one."""
    if sign := next(signs_of_writing(_own_directories(graph, day, files)), None):
        return sign
    newest = max(files, key=lambda file: file.modified)
    if graph.ready:
        path = filled(graph.ready, day)
        if not (marker := store_for(path).stat(path)):
            return f"{path} does not exist yet"
        if marker.modified >= newest.modified:  # else it vouches for an earlier version
            return None
    if count_data(files) and _are_empty(files, graph):  # as a failed export leaves it
        directory = newest.path.rpartition("/")[0]
        if not store_for(directory).stat(f"{directory}/_SUCCESS"):
            return f"{newest.path} is empty"
    if abs(time.time() - newest.modified) < 60 * graph.settle_minutes:
        return f"{newest.path} was written to within the last {graph.settle_minutes:g} minutes"
    return None


def _are_empty(files: list[Entry], graph: Graph) -> bool:
    """Whether they have no record, though they may have a header or be compressed."""
    if any(file.size > _EMPTY_BYTES for file in files):
        return False
    with contextlib.suppress(InputError):  # the run will tell of that
        splits = readers.plan(files, graph.settings.read_options).splits
        return not any(len(pairs.v) for pairs in readers.read(splits, Counter(), 0, 64 << 20))
    return False


def _own_directories(graph: Graph, day: datetime.date, files: list[Entry]) -> list[str]:
    """The directories that hold the day's files and no other day's."""
    found = set()
    for template in graph.templates:
        own = filled(dated_part(template), day)
        if own and (entry := store_for(own).stat(own)) and entry.is_directory:
            parents = (file.path.rpartition("/")[0] for file in files)
            found |= {own, *(parent for parent in parents if parent.startswith(f"{own}/"))}
    return sorted(found)
