"""Graphs for the tests, and a naive counter to check the fast code against."""

import itertools
import json
import subprocess
from collections import Counter, defaultdict
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

from benchmarks import measure
from benchmarks.graphs import ABSENT, EXPECTED

each_public_graph = pytest.mark.parametrize(
    "name", EXPECTED or [pytest.param("", marks=pytest.mark.skip(ABSENT))]
)

FIGURE_1 = [(1, 2), (1, 3), (2, 4), (3, 4), (3, 5), (4, 5), (4, 6)]
WEDGEFLOW = str(measure.WEDGEFLOW)


def skewed(vertices=400, edges=6000, seed=1):
    """Hubs, triangles, loops and repeats."""
    return (vertices * np.random.default_rng(seed).random((edges, 2)) ** 3).astype(np.int64)


def complete(n):
    return np.array(list(itertools.combinations(range(n), 2)))


def star(leaves):
    return np.column_stack([np.zeros(leaves, np.int64), np.arange(1, leaves + 1)])


def with_weights(edges, decades=2, seed=0):
    """Records (v, w, weight), of which a fifth are negative."""
    generator = np.random.default_rng(seed)
    weights = 10 ** generator.uniform(-decades / 2, decades / 2, len(edges))
    weights *= generator.choice([1, 1, 1, 1, -1], len(edges))
    return list(zip(*np.asarray(edges).T.tolist(), weights.tolist(), strict=True))


def assert_same_figures(summary, other):
    """Two texts of summary.json. Only the sums over weighted triangles may differ, and barely."""
    one, two = json.loads(summary), json.loads(other)
    for name in ("onnela", "barrat"):
        assert one["weighted"].pop(name) == pytest.approx(two["weighted"].pop(name), rel=1e-9)
    assert one == two


def save(path, edges):
    path.write_text("".join("\t".join(map(str, row)) + "\n" for row in np.asarray(edges, object)))
    return path


def command(*arguments, cwd, **options):
    line = [WEDGEFLOW, *map(str, arguments)]
    return subprocess.run(line, cwd=cwd, capture_output=True, text=True, **options)


def stored(work, pattern):
    """The records of the parts that match a pattern such as `2c-*/wedges`."""
    parts = Path(work).glob(f"*/{pattern}-*.arrow")
    return pa.concat_tables(pa.ipc.open_file(part.read_bytes()).read_all() for part in parts)


class Naive:
    def __init__(self, edges):
        self.neighbours = defaultdict(set)
        for v, w in np.asarray(edges).tolist():
            if v != w:
                self.neighbours[v].add(w)
                self.neighbours[w].add(v)
        self.degree = {v: len(others) for v, others in self.neighbours.items()}
        self.triangles = [
            (u, v, w)
            for u, others in self.neighbours.items()
            for v in others
            for w in others & self.neighbours[v]
            if u < v < w
        ]
        self.at = Counter(itertools.chain(*self.triangles))

    def wedges(self):
        for v, others in self.neighbours.items():
            yield from ((v, *ends) for ends in itertools.combinations(sorted(others), 2))

    def corners_in(self, b):
        """How many triangles have 0, 1, 2 and 3 corners in a bin."""
        inside = {v for v, d in self.degree.items() if b.min_degree <= d <= b.max_degree}
        return Counter(len(inside.intersection(triangle)) for triangle in self.triangles)

    def average_clustering(self):
        shares = (2 * n / (self.degree[v] * (self.degree[v] - 1)) for v, n in self.at.items())
        return sum(shares) / len(self.degree)
