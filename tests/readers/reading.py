"""Drives the readers as an engine does, without the phases."""

import pickle
from collections import Counter
from dataclasses import dataclass

import numpy as np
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
    weights: list[float]  # one for each record, if --weight is given
    are_undirected: list[bool]

    @property
    def edges(self):
        return undirected(self.records)

    @property
    def arcs(self):
        """Each record as (v, w, weight), and an undirected one in both directions; sorted."""
        weights = self.weights or [None] * len(self.records)
        arcs = []
        for (v, w), weight, both in zip(self.records, weights, self.are_undirected, strict=True):
            arcs += [(v, w, weight), (w, v, weight)] if both else [(v, w, weight)]
        return sorted(arcs)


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
    weights, are_undirected = [], []
    for pairs in readers.read(pickle.loads(pickle.dumps(chosen.splits)), counters, 0, memory):
        ids += zip(pairs.v.tolist(), pairs.w.tolist(), strict=True)
        are_undirected += [pairs.is_undirected] * len(pairs.v)
        if pairs.weights is not None:
            assert len(pairs.weights) == len(pairs.v) and np.isfinite(pairs.weights).all()
            weights += pairs.weights.tolist()
        if pairs.names is not None:
            names.update(zip(*pairs.names.to_pydict().values(), strict=True))
    reading = readers.conclude(chosen, counters)
    restore = {"signed": int, "unsigned": lambda x: x % 2**64, "names": names.__getitem__}
    records = [tuple(map(restore[reading.ids], pair)) for pair in ids]
    skipped = counters["skipped_lines"]
    return Read(records, reading.description, skipped, reading.vertices, weights, are_undirected)


def refusal(path, *others, **options):
    """The message for a bad input, which must be one line and name the file."""
    with pytest.raises(InputError) as caught:
        read(path, *others, **options)
    message = str(caught.value)
    assert str(path) in message and "\n" not in message
    return message
