"""Drives the readers as an engine does, without the phases."""

import pickle
from collections import Counter
from dataclasses import dataclass

import pytest

from pipeline import readers
from pipeline.errors import InputError
from pipeline.settings.reading import ReadOptions

# Two triangles that share an edge, and a tail. Every degree from 1 to 3 occurs.
EDGES = [(1, 2), (1, 3), (2, 3), (2, 4), (3, 4), (4, 5)]


@dataclass
class Read:
    records: list[tuple]
    description: str
    skipped: int
    vertices: int | None  # as the input declares them

    @property
    def edges(self):
        return undirected(self.records)


def undirected(records):
    return {frozenset(record) for record in records if record[0] != record[1]}


def lines(records, pattern="{} {}\n"):
    return "".join(pattern.format(*record) for record in records)


def plan(*paths, split_bytes=1 << 20, **options):
    files = readers.find_files([str(path) for path in paths])
    return readers.plan(files, ReadOptions(**options), split_bytes)


def read(*paths, **options):
    return carry_out(plan(*paths, **options))


def carry_out(chosen, memory=1 << 26):
    """The records in the file's order, with names and unsigned ids restored."""
    counters, names, ids = Counter(), {}, []
    for pairs in readers.read(pickle.loads(pickle.dumps(chosen.splits)), counters, 0, memory):
        ids += zip(pairs.v.tolist(), pairs.w.tolist(), strict=True)
        if pairs.names is not None:
            names.update(zip(*pairs.names.to_pydict().values(), strict=True))
    reading = readers.conclude(chosen, counters)
    restore = {"signed": int, "unsigned": lambda x: x % 2**64, "names": names.__getitem__}
    records = [tuple(map(restore[reading.ids], pair)) for pair in ids]
    return Read(records, reading.description, counters["skipped_lines"], reading.vertices)


def refusal(path, *others, **options):
    """The message for a bad input, which must be one line and name the file."""
    with pytest.raises(InputError) as caught:
        read(path, *others, **options)
    message = str(caught.value)
    assert str(path) in message and "\n" not in message
    return message
