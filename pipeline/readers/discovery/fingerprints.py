"""Tells one input from another, and one version of it from the next."""

import contextlib
import itertools
import re
from collections.abc import Iterator, Sequence

from pipeline.errors import InputError
from pipeline.readers.discovery.files import find_files
from pipeline.readers.discovery.side_tables import common_directory
from pipeline.settings.reading import ReadOptions
from pipeline.storage import Entry, scheme_of, store_for
from pipeline.storage.workspace import begun_by_format_1, digest


def fingerprint(inputs: Sequence[str], options: ReadOptions) -> str:
    """Changes whenever a file does, or the way in which it is read."""
    groups = _by_store(find_files(inputs))
    return _digest(groups, [store_for(group[0].path).stamps(group) for group in groups], options)


def former_fingerprints(files: Sequence[Entry], options: ReadOptions) -> Iterator[str | None]:
    """Others that format 1 may have given these files. None for one that cannot be had now."""
    groups = _by_store(files)
    for changed in groups:
        for former in store_for(changed[0].path).former_stamps(changed):
            stamps = (former if g is changed else store_for(g[0].path).stamps(g) for g in groups)
            yield _digest(groups, list(filter(None, stamps)), options) if former else None


def fingerprint_within(work: str, inputs: Sequence[str], options: ReadOptions) -> str:
    """`fingerprint`, unless format 1 has left the phases of this very input under another."""
    current, store = fingerprint(inputs, options), store_for(work)
    if not any(store_for(path).serves_hadoop for path in inputs) or store.stat(f"{work}/{current}"):
        return current
    earlier = begun_by_format_1(work, inputs)
    formers = former_fingerprints(find_files(inputs), options) if earlier else ()
    return next((former for former in formers if former and former in earlier), current)


def arrangement(files: Sequence[Entry]) -> str:
    """Changes with the files' places among each other, and with the partitions that they lie in."""
    parents = [file.path.rpartition("/")[0] + "/" for file in files]
    common = common_directory(parents)
    return digest(re.findall(r"/[^/]*=[^/]*", common), [path[len(common) :] for path in parents])


def check_unchanged(inputs: Sequence[str], options: ReadOptions, expected: str) -> None:
    with contextlib.suppress(InputError, FileNotFoundError):  # it has gone, which is a change too
        if fingerprint(inputs, options) == expected:
            return
        if expected in former_fingerprints(find_files(inputs), options):
            return
    raise InputError(
        f"{', '.join(inputs)}: changed during the run. Run again once it is completely written."
    )


def _by_store(files: Sequence[Entry]) -> list[list[Entry]]:
    schemes = sorted({scheme_of(file.path) for file in files})
    return [[file for file in files if scheme_of(file.path) == scheme] for scheme in schemes]


def _digest(groups: list[list[Entry]], stamps: list[list[str]], options: ReadOptions) -> str:
    pairs = zip(itertools.chain(*groups), itertools.chain(*stamps), strict=True)
    # Defaults are left out, so that a new option leaves every fingerprint as it was.
    chosen = {k: value for k, value in vars(options).items() if value != getattr(ReadOptions, k)}
    return digest([(file.name, file.size, stamp) for file, stamp in pairs], chosen)
