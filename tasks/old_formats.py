"""All that today's code knows about what earlier releases have stored.

Release 1 wrote format 1, and release 2 wrote format 2. Their phases and results stay in use as long
as the input is read in the same way today. What today's code stores names the version of its
reading rules. Anything else is checked: the input is planned, and the plan is compared with the
stored description of how the input was read.
"""

import contextlib
import dataclasses
import datetime
import functools
import json
import posixpath
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote

from pipeline import readers
from pipeline.errors import InputError
from pipeline.phases.exact.blocks import BlockSizes
from pipeline.phases.exact.ranks import ColourSizes
from pipeline.readers.discovery.files import properties_of
from pipeline.readers.discovery.identity import READING_RULES, RULES_NOTE, InputIdentity
from pipeline.readers.discovery.snapshots import partition_directories
from pipeline.readers.plans import DIRECTION_IS_IGNORED
from pipeline.results.history import Night
from pipeline.results.run_record import RunRecord
from pipeline.settings import DECLARATIONS, Settings
from pipeline.storage import Entry, checksums, store_for
from pipeline.storage.base import side_by_side
from pipeline.storage.committing import commit, place_for_parts
from pipeline.storage.files import read_bytes
from pipeline.storage.output import Manifest, Output
from pipeline.storage.workspace import MARKER, Workspace, digest

# Settings

SETTINGS_OF_RELEASE_2 = (
    *("out", "work", "name", "report", "degree_plot"),
    *("exact", "samples", "error", "upward_samples", "precision", "confidence", "seed"),
    *("tau", "omega", "single_bin", "estimator", "skip_2b", "skip_3a", "skip_4ab"),
    *("format", "delimiter", "header", "quotes", "columns", "ids", "encoding", "skip_bad_lines"),
    *("engine", "workers", "reducers", "memory", "scheduler_url", "queue", "container_memory"),
    *("jobconf", "client_phases", "archive"),
)
# The settings that release 2 added, with the values that stand for what release 1 did.
_AS_IN_RELEASE_1 = {"upward_samples": 0, "precision": None, "degree_plot": "counts"}


def without_later_settings(values: Mapping[str, Any]) -> dict[str, Any]:
    """A setting enters a path only where it departs from what the releases without it did."""
    later = DECLARATIONS.keys() - SETTINGS_OF_RELEASE_2
    neutral = _AS_IN_RELEASE_1 | {name: getattr(Settings, name) for name in later}
    return {name: value for name, value in values.items() if (name, value) not in neutral.items()}


def without_version_1(versions: Mapping[str, int | str]) -> dict[str, int | str]:
    """The paths of release 1 name no versions of phases."""
    return {phase: version for phase, version in versions.items() if version != 1}


# Fingerprints


def workspace_name(work: str, identity: InputIdentity) -> str:
    """The input's fingerprint, unless release 1 has left its phases under another."""
    if not _files_stamped_otherwise(identity):
        return identity.fingerprint
    store, inputs = store_for(work), list(identity.listing.inputs)
    if store.stat(f"{work}/{identity.fingerprint}") or not store.stat(work):
        return identity.fingerprint
    begun = {entry.name for entry in store.children(work) if _is_of_release_1(entry.path, inputs)}
    formers = _former_fingerprints(identity) if begun else ()
    return next((former for former in formers if former and former in begun), identity.fingerprint)


def has_fingerprint(identity: InputIdentity, fingerprint: str) -> bool:
    """Whether today's code or release 1 gives the input this fingerprint."""
    return fingerprint == identity.fingerprint or fingerprint in _former_fingerprints(identity)


def _is_of_release_1(workspace: str, inputs: list[str]) -> bool:
    """Later markers also name the version of their stamps."""
    with contextlib.suppress(FileNotFoundError, NotADirectoryError, PermissionError, ValueError):
        marker = json.loads(read_bytes(f"{workspace}/{MARKER}"))
        return bool(marker == {"format": 1, "inputs": inputs})
    return False


def _files_stamped_otherwise(identity: InputIdentity) -> list[Entry]:
    """Release 1 had other stamps for a large input on HDFS."""
    files = identity.files_by_scheme.get("hdfs", [])
    return files if sum(file.size for file in files) > checksums.HASHED_BYTES else []


def _former_fingerprints(identity: InputIdentity) -> Iterator[str | None]:
    """Release 1 took Hadoop's usual checksums if it found the command, and else a hash.

    None stands for a fingerprint that cannot be had now.
    """
    if not (files := _files_stamped_otherwise(identity)):
        return
    from pipeline.storage.hdfs import stamps

    for stamp in (stamps.usual_checksums, stamps.hashed):
        if found := stamp(files):
            yield identity.fingerprint_from(identity.stamps | dict(zip(files, found, strict=True)))
        else:
            yield None


# Descriptions of how an input was read

_KINDS_OF_ID = {False: ("integer ids", "unsigned 64-bit ids"), True: ("names as ids",)}
_LEFT_OUT = re.compile(
    r"; left out as tables of vertices or properties: ([^;]*?)(?: and ([\d,]+) more)?(?:;|$)"
)
_COLUMNS = re.compile(r"columns (\d+) and (\d+)")


@dataclass(frozen=True)
class TodaysReading:
    """As much of today's plan for an input as it takes to judge and to renew an old reading."""

    ways: str  # the start of the description: formats, headers and columns
    has_names: bool
    left_out: Sequence[str]  # the names of files, and of members of archives
    vertices: int | None
    warnings: Sequence[str]
    is_directed: bool

    @staticmethod
    def of(identity: InputIdentity) -> "TodaysReading | None":
        """None if the input is refused today."""
        from pipeline.readers.conclusion import ways_of

        try:
            plan = readers.plan(identity.files, identity.options)
        except (InputError, FileNotFoundError):
            return None
        read = {file.source.path for file in plan.files}
        read |= {properties_of(path) for path in read if path.endswith(".graph")}
        left_out = [file.path for file in identity.files if file.path not in read]
        left_out += [member for file in plan.files for member in file.source.left_out]
        return TodaysReading(
            ways=ways_of(plan.files),
            has_names=any(file.ids == "names" for file in plan.files),
            left_out=[posixpath.basename(path) for path in left_out],
            vertices=plan.vertices,
            warnings=plan.all_warnings,
            is_directed=DIRECTION_IS_IGNORED in plan.notes,
        )

    def agrees_with(self, description: str) -> bool:
        """Whether the description shows that the same records were read. In doubt it does not."""
        ways = _essence(self.ways)
        # A description has the first three ways only, and does not say which file was read how.
        each_way = set(re.sub(r"^[\d,]+ files of ", "", ways).split("; "))
        layouts = {_COLUMNS.sub("", way) for way in each_way}
        if "and others" in each_way or len(layouts) < len(each_way):
            return False
        starts = tuple(f"{ways}, {kind}" for kind in _KINDS_OF_ID[self.has_names])
        listed, count = _left_out_in(description)
        has_same_files = count == len(self.left_out) and set(listed) <= set(self.left_out)
        return has_same_files and _essence(description).startswith(starts)


def _essence(description: str) -> str:
    """Without what changes no undirected edge: brackets, a commented header, the columns' order."""
    text = re.sub(r"header in the comment on line \d+", "no header", description)
    while (bare := re.sub(r" \([^()]*\)", "", text)) != text:
        text = bare
    return _COLUMNS.sub(lambda pair: "columns {} and {}".format(*sorted(pair.groups())), text)


def _left_out_in(description: str) -> tuple[list[str], int]:
    """The first few names of the files that were left out, and the number of all."""
    if not (note := _LEFT_OUT.search(description)):
        return [], 0
    listed = note[1].split(", ")
    return listed, len(listed) + int((note[2] or "0").replace(",", ""))


# Phases


class OldPhases:
    """What earlier releases may have left in the workspace of an input."""

    def __init__(self, workspace: Workspace, identity: InputIdentity) -> None:
        self._workspace, self._identity = workspace, identity

    def version_to_use(self, usual: str, path_for: Callable[[int | str], str]) -> int | str:
        """The version of phase 0, which enters the path of every phase.

        Release 2 used the usual version too. If it has misread the input, or if that cannot be
        told any more, a version of today's own leads all phases to new paths.
        """
        stored, own = self._workspace.outputs(), f"{usual} {READING_RULES}"
        if path_for(own) in stored:
            return own
        of_release_1 = Output.find(path_for(1)) if path_for(1) in stored else None
        if of_release_1 and self._agrees(of_release_1.manifest):
            return 1
        # The manifest tells how the input was read, even if the parts are damaged.
        if manifest := Manifest.find(path_for(usual)) if path_for(usual) in stored else None:
            return usual if _is_todays(manifest.notes) or self._agrees(manifest) else own
        later_phases = filter(None, side_by_side(Manifest.find, sorted(stored)))
        return usual if all(_is_todays(manifest.notes) for manifest in later_phases) else own

    def renewed(self, notes: dict[str, Any]) -> dict[str, Any]:
        """The notes of phase 0, with today's warnings and with all that an old one lacks."""
        if _is_todays(notes) or not (today := self._todays_reading):
            return notes
        renewed = {"vertices": today.vertices} | notes | {"warnings": today.warnings}
        if today.is_directed:
            renewed["description"] += f"; {DIRECTION_IS_IGNORED}"
        return renewed

    def _agrees(self, manifest: Manifest) -> bool:
        today = self._todays_reading
        return today is not None and today.agrees_with(manifest.notes["description"])

    @functools.cached_property
    def _todays_reading(self) -> TodaysReading | None:
        """It is stored as an output without parts, so that later runs need not open the input."""
        layout = [field.name for field in dataclasses.fields(TodaysReading)]
        path = self._workspace.output("plan", self._identity.key, layout)
        if stored := Manifest.find(path):
            return TodaysReading(**stored.notes["reading"])
        if reading := TodaysReading.of(self._identity):
            notes = {"reading": dataclasses.asdict(reading), RULES_NOTE: READING_RULES}
            inputs = self._identity.listing.inputs
            with contextlib.suppress(OSError), self._workspace.in_use(inputs) as staging:
                commit(place_for_parts(staging, path), path, Manifest((), {}, notes, 0.0, []))
        return reading


def _is_todays(notes: Mapping[str, Any]) -> bool:
    return notes.get(RULES_NOTE) == READING_RULES


# What x1 and x3 were tuned to before they noted their colours and borders.
COLOUR_SIZES_OF_RELEASE_2 = ColourSizes(256, 1 << 15, 1 << 19)
BLOCK_SIZES_OF_RELEASE_2 = BlockSizes(64, 1 << 14, 1 << 21, 4)

_COUNTING_TASKS = {
    "x1": "wedgeflow.Exact1RankFirstEnds",
    "x2": "wedgeflow.Exact2RankSecondEnds",
    "x3": "wedgeflow.Exact3Blocks",
    "x4": "wedgeflow.Exact4Count",
}


def count_of_release_1(workspace: Workspace, settings: Settings, memory: int) -> dict[str, str]:
    """The paths of x1 to x4 by number, if release 1 has finished all four; else none.

    They depend on the bins and on a task's memory.
    """
    bins = {"tau": settings.tau, "omega": settings.omega, "single_bin": settings.single_bin}
    paths = {
        number: workspace.output(number, family, bins | {"task_memory": memory})
        for number, family in _COUNTING_TASKS.items()
    }
    return paths if all(map(Output.find, paths.values())) else {}


def is_counting_task(family: str) -> bool:
    return family in _COUNTING_TASKS.values()


# Results, which have no record of their input's files before format 3


def is_remainder_of_run(identity: InputIdentity, run: RunRecord, written: float) -> bool:
    """Whether some of the run's files seem to have been deleted, and none to be new."""
    several = re.match(r"([\d,]+) files of ", run.reading)
    files = int(several[1].replace(",", "")) if several else 1
    if " in zip" not in run.reading:  # else those that were left out may be members of the archive
        files += _left_out_in(run.reading)[1]
    return _are_fewer_and_older(identity, files, written)


def is_remainder_of_night(identity: InputIdentity, night: Night) -> bool:
    return _are_fewer_and_older(identity, night.files, _time_of(night))


def has_same_files(identity: InputIdentity, night: Night) -> bool:
    """Where a fingerprint of release 1 cannot be had, the files' times must do."""
    if night.fingerprint == identity.fingerprint:
        return True
    return night.format == 1 and any(
        former == night.fingerprint if former else _are_older(identity, _time_of(night))
        for former in _former_fingerprints(identity)
    )


def has_chosen_other_files(identity: InputIdentity, night: Night) -> bool:
    """Whether the files were all there at the time, and the night was computed from others."""
    is_other_number = len(identity.listing.data_files) != night.files
    return is_other_number and _are_older(identity, _time_of(night))


def was_read_as_today(night: Night, run: RunRecord | None, today: TodaysReading) -> bool:
    """Without its run.json, only release 1 can be judged: it always took the plain reading."""
    if run is None:
        return night.format == 1 and not today.warnings
    return today.agrees_with(run.reading)


def has_ids_in_partitions(identity: InputIdentity, run: RunRecord) -> bool:
    """Whether the description names a partition's key as one of the chosen columns."""
    directories = {name for file in identity.files for name in partition_directories(file.path)}
    return any(f"({unquote(name.partition('=')[0])})" in run.reading for name in directories)


def has_same_arrangement(
    identity: InputIdentity, run: RunRecord, determinants: Mapping[str, Any]
) -> bool:
    """Whether the files lie where release 2 has found them.

    Only the run's key tells, which digests the report's `determinants` too. So the answer is also
    no if the settings have changed since.
    """
    versions = dict.fromkeys(_COUNTING_TASKS, 2) if determinants["exact"] else {}
    values = {**determinants, **versions, "0": f"2 {identity.arrangement}"}
    return run.key == digest(identity.fingerprint, values)


def _are_fewer_and_older(identity: InputIdentity, files: int, recorded: float) -> bool:
    """Those releases sometimes read a table's outdated files, whose absence is then no cleanup."""
    listing = identity.listing
    paths = {file.path for file in listing.data_files}
    is_whole_table = any(snapshot.paths == paths for snapshot in listing.snapshots)
    are_fewer = len(paths) + len(listing.outdated) < files
    return are_fewer and not is_whole_table and _are_older(identity, recorded)


def _are_older(identity: InputIdentity, recorded: float) -> bool:
    return all(file.modified < recorded for file in identity.files)


def _time_of(night: Night) -> float:
    return datetime.datetime.fromisoformat(night.recorded).timestamp()
