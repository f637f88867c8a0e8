"""Edges among keys, times, weights and other attributes, saved in some seeded way.

`python -m tests.readers.disguises CASES` checks so many cases, and lists those that fail.
"""

import functools
import gzip
import re
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv, feather, parquet

from benchmarks.graphs import EXPECTED, PUBLIC
from pipeline.errors import InputError
from tests.readers.reading import plan, read

MOST_ROWS = 30_000
WORDS = np.array(["sent from home to work", "see the note", "ok", "paid 3 for 5", "to be or not"])
NEUTRAL = ["alpha", "beta", "gamma", "delta", "kappa", "sigma", "omega", "theta"]


def growth(random, n):
    """Preferential attachment: each new vertex is joined to three earlier ones."""
    edges, ends = [], [0, 1, 2]
    for new in range(3, n):
        olds = {ends[i] for i in random.integers(len(ends), size=3)}
        edges += [(old, new) for old in olds]
        ends += [*olds, *[new] * len(olds)]
    return np.array(edges)


def lattice(random, n):
    side = int(n**0.5)
    cells = np.arange(side * side).reshape(side, side)
    steps = [
        (cells[:, :-1], cells[:, 1:]),
        (cells[:-1], cells[1:]),
        (cells[:-1, :-1], cells[1:, 1:]),
    ]
    return np.concatenate([np.column_stack([v.ravel(), w.ravel()]) for v, w in steps])


def uniform(random, n):
    edges = np.unique(random.integers(n, size=(8 * n, 2)), axis=0)
    return random.permutation(edges[edges[:, 0] != edges[:, 1]])


def tree(random, n):
    children = np.arange(1, n)
    return np.column_stack([children, random.integers(children)])


def balanced_tree(random, n):
    children = np.arange(1, n)
    return np.column_stack([children, (children - 1) // random.integers(2, 5)])


def path(random, n):
    return np.column_stack([np.arange(n), np.arange(1, n + 1)])


def star(random, n):
    return np.column_stack([np.zeros(n, np.int64), np.arange(1, n + 1)])


def users_and_items(random, n):
    items = (n // 3 * random.random(6 * n) ** 2).astype(np.int64) + random.choice([0, 10**6])
    return np.unique(np.column_stack([random.integers(n, size=6 * n), items]), axis=0)


GENERATED = [growth, lattice, uniform]
# Nothing in the values tells the ends of these from a key beside an attribute. So they come first
# in their tables, or under a header that names them.
SHAPELESS = [tree, balanced_tree, path, star, users_and_items]


@functools.cache
def public(name):
    return np.array(read(PUBLIC / name).records[: 4 * MOST_ROWS])


def attributes(random, v, w):
    """Each kind gives one column or two. Some depend on the ids, and some are coarse ids."""
    rows, stretch = len(v), random.choice([1, 7, 300, 5000])
    row, degree = np.arange(rows), np.bincount(np.concatenate([v, w]))
    group, end = (
        random.integers(random.choice([5, 40]), size=len(degree)),
        (v, w)[random.integers(2)],
    )
    year = random.integers(1990, 2020, rows)
    return {
        "row number": lambda: [row + random.choice([0, 1, 1000])],
        "shuffled key": lambda: [random.permutation(rows) + random.choice([0, 10**6])],
        "sparse key": lambda: [random.integers(0, 2**40, rows)],
        "text key": lambda: [np.char.add("tx", row.astype(str))],
        "epoch": lambda: [1_400_000_000 + 20 * (row // stretch)],
        "random epoch": lambda: [random.integers(1_400_000_000, 1_600_000_000, rows) * 1000],
        "clock": lambda: [random.choice([1, 20]) * (row // max(stretch, 300))],
        "date": lambda: [(np.datetime64("2020-01-01") + row // max(stretch, 300)).astype(str)],
        "year": lambda: [year],
        "weight": lambda: [random.integers(1, random.choice([2, 6, 101, 1001, 10_001]), rows)],
        "count": lambda: [random.zipf(2, rows)],
        "sign": lambda: [random.integers(-10, 11, rows)],
        "fraction": lambda: [random.random(rows).round(3)],
        "text": lambda: [random.choice(WORDS, rows)],
        "step": lambda: [np.maximum(v, w) + random.choice([-3, 1])],
        "copy": lambda: [end],
        "degree": lambda: [degree[end]],
        "group": lambda: [group[end]],
        "degrees": lambda: [degree[v], degree[w]],
        "groups": lambda: [group[v], group[w]],
        "coarse ids": lambda: [v // 10, w // 10],
        "years": lambda: [year, year + random.integers(6, size=rows)],
        "flags": lambda: list(random.integers(2, size=(2, rows))),
    }


@dataclass
class Case:
    path: Path
    columns: list[np.ndarray]
    ends: list[np.ndarray]
    has_header: bool
    is_plain: bool  # the ends come first
    may_be_doubted: bool  # though the ends come first
    told: str

    def is_read_rightly(self, description):
        """A copy of an end is as good as the end."""
        chosen = re.search(r"columns (\d+).*? and (\d+)", description).groups()
        v, w = (self.columns[int(i) - 1] for i in chosen)
        if self.is_plain and chosen != ("1", "2"):
            return False
        are_ends = any(all(map(np.array_equal, pair, self.ends)) for pair in ((v, w), (w, v)))
        return are_ends and ("header on" in description) == self.has_header


def make_case(seed, directory):
    random = np.random.default_rng(seed)
    graphs = [*GENERATED, *GENERATED, *SHAPELESS, *EXPECTED]
    graph = graphs[random.integers(len(graphs))]
    if callable(graph):
        edges = graph(random, int(random.choice([40, 120, 700, 3000])))
        edges = edges[:, :: random.choice([1, -1])]
    else:
        edges = public(graph)
        edges = edges[edges.max(axis=1) <= np.sort(edges.max(axis=1))[:MOST_ROWS][-1]]
    order = random.choice(["as made", "sorted", "shuffled"])
    if order != "as made":
        edges = (
            random.permutation(edges) if order == "shuffled" else edges[np.lexsort(edges.T[::-1])]
        )

    spelling = random.choice(
        [*["as they are"] * 5, "names", "names", "tens", "like times", "like years"]
    )
    spell = {
        "as they are": lambda ids: ids,
        "names": lambda ids: np.char.add("n", ids.astype(str)),
        "tens": lambda ids: 10 * ids,
        "like times": lambda ids: ids + 1_500_000_000,
        "like years": lambda ids: ids + 1900,
    }[spelling]
    ends = list(map(spell, edges.T))
    way = random.choice(["text", "text", "text with a header", "gzip", "Parquet", "Arrow"])
    is_headed = way not in ("text", "gzip")
    header = (
        random.choice(["neutral", "names the ends", "names attributes"]) if is_headed else "none"
    )
    is_plain = random.random() < 0.5 or (
        header != "names the ends" and (graph in SHAPELESS or spelling.startswith("like"))
    )

    end_names = [("source", "target"), ("u", "v"), ("node1", "node2")][random.integers(3)]
    neutral = iter(random.permutation(NEUTRAL).tolist())
    blocks = [
        [("id", end_names[i] if header == "names the ends" else next(neutral), ends[i])]
        for i in (0, 1)
    ]
    kinds, names_second_pair = attributes(random, *edges.T), False
    for kind in random.choice(list(kinds), random.integers(1, 4), replace=False).tolist():
        columns = kinds[kind]()
        names = [next(neutral) for _ in columns]
        if kind == "copy":
            columns = [spell(columns[0])]
        can_be_told = kind in ("years", "flags") or graph not in (star, users_and_items)
        if (
            len(columns) == 2
            and header.startswith("names")
            and can_be_told
            and not names_second_pair
        ):
            names, names_second_pair = (
                (["start", "end"] if kind == "years" else ["from_it", "to_it"]),
                True,
            )
        # Nothing surely tells an end from that end plus a constant, so the ends come first.
        is_sorted_pair = len({*np.sign(edges[:, 0] - edges[:, 1])} - {0}) == 1
        is_last = kind == "step" and is_sorted_pair and spelling != "names"
        after_ends = max(i for i, block in enumerate(blocks) if block[0][0] == "id") + 1
        place = random.integers(after_ends if is_plain or is_last else 0, len(blocks) + 1)
        blocks.insert(place, [(kind, *named) for named in zip(names, columns, strict=True)])
    labels, names, columns = map(
        list, zip(*(column for block in blocks for column in block), strict=True)
    )
    _save(pa.table(columns, names), directory / "table", way, str(random.choice([",", "\t", ";"])))
    name = getattr(graph, "__name__", graph)
    told = f"seed {seed}: {name} of {len(edges)} edges, {order}, ids {spelling}, {labels}, "
    told += f"{way}, header {header}"
    return Case(
        directory / "table",
        columns,
        ends,
        way == "text with a header",
        labels[:2] == ["id", "id"],
        # Nothing tells users numbered from 1900 before their items from years before users.
        names_second_pair or (graph is users_and_items and spelling == "like years"),
        told,
    )


def _save(table, path, way, delimiter):
    if way == "Parquet":
        parquet.write_table(table, path, row_group_size=5000)
    elif way == "Arrow":
        feather.write_feather(table, path, "uncompressed")
    else:
        options = csv.WriteOptions(include_header=False, delimiter=delimiter, quoting_style="none")
        csv.write_csv(table, sink := pa.BufferOutputStream(), options)
        header = delimiter.join(table.column_names) + "\n" if "header" in way else ""
        content = header.encode() + sink.getvalue()
        path.write_bytes(gzip.compress(content, 1) if way == "gzip" else content)


def outcome(case):
    """One of right, warned (wrong, with a warning), refused and FAILED; and what was said."""
    try:
        chosen = plan(case.path)
    except InputError as error:
        return "FAILED" if case.is_plain else "refused", str(error)
    warnings = [warning for warning in chosen.all_warnings if "--weight" not in warning]
    said = " ".join([chosen.files[0].description, *warnings])
    if case.is_read_rightly(chosen.files[0].description):
        is_needless = warnings and case.is_plain and not case.may_be_doubted
        return "FAILED" if is_needless else "right", said
    return "warned" if warnings and not case.is_plain else "FAILED", said


def check(seeds, directory):
    """How often each outcome occurs, and a line for each case that fails."""
    outcomes, failures = Counter(), []
    for seed in seeds:
        case = make_case(seed, directory)
        verdict, said = outcome(case)
        outcomes[verdict] += 1
        if verdict == "FAILED":
            failures.append(f"{case.told}: {said}")
    return outcomes, failures


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        outcomes, failures = check(range(int(sys.argv[1])), Path(scratch))
    print(*failures, dict(outcomes), sep="\n")
    sys.exit(bool(failures))
