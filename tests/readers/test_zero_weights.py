"""Rows that say "no edge", and columns that merely hold a 0."""

import gzip
import itertools
import json

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet

from tests.graphs import skewed
from tests.readers.reading import EDGES, lines, plan

V, W = skewed(5000, 30_000).T


def remedies(*paths, **options):
    warnings = plan(*paths, **options).all_warnings
    return [warning.partition("use ")[2] for warning in warnings if "--weight" in warning]


@pytest.mark.parametrize("zero", ["0", "0.0", "-0", "0.000e+00", '"0"'])
@pytest.mark.parametrize("pattern", ["{},{},{},x\r\n", "{}\t{}\t{}\n", " {}  {}  {}\n"])
def test_one_zero_far_down_a_text(write, zero, pattern):
    weights = ["0.5", "10", "0.05"] * 10_000
    assert remedies(write(lines(zip(V, W, weights, strict=True), pattern))) == []
    weights[17_777] = zero
    content = lines(zip(V, W, weights, strict=True), pattern)
    assert remedies(write(content)) == ["--weight 3."]


def test_one_zero_in_other_forms(write, tmp_path):
    weights = np.arange(len(V)) != 17_777
    rows = list(zip(V.tolist(), W.tolist(), weights.astype(int).tolist(), strict=True))
    keys = ("source", "target", "weight")
    assert remedies(write(gzip.compress(lines(rows, "{} {} {}\n").encode(), 1))) == ["--weight 3."]
    objects = "\n".join(json.dumps(dict(zip(keys, row, strict=True))) for row in rows)
    assert remedies(write(objects)) == ["--weight weight."]
    for column in (weights, 0.5 * weights):
        parquet.write_table(pa.table([V, W, column], keys), path := tmp_path / "table")
        assert remedies(path) == ["--weight weight."]
        assert remedies(path, weight="weight") == []
    for part in range(30):
        write(lines(rows[1000 * part :][:1000], "{} {} {}\n"), f"parts/{part:02}")
    assert remedies(tmp_path / "parts") == ["--weight 3."]


def test_a_table_of_all_pairs_whatever_its_third_column_is_called(write):
    pairs = itertools.combinations(range(1, 6), 2)
    rows = lines(((v, w, int((v, w) in EDGES)) for v, w in pairs), "{},{},{}\n")
    assert remedies(write(f"p,q,alliance\n{rows}")) == ["--weight alliance."]
    assert remedies(write(f"p,q,$(at war)\n{rows}")) == ["--weight 3."]


@pytest.mark.parametrize(
    ("header", "third"),
    [("", np.arange(len(V)) // 9), ("", V % 4), ("p,q,t\n", W), ("p,q,is_late\n", (V + W) % 2)],
    ids=["a step", "a group", "a time", "a flag"],
)
def test_other_columns_that_start_at_zero(write, header, third):
    assert remedies(write(header + lines(zip(V, W, third, strict=True), "{},{},{}\n"))) == []


def test_the_labels_of_link_prediction(write):
    for labels, expected in (((V + W) % 2, ["--weight label."]), ((V + W) % 5, [])):
        rows = lines(zip(V, W, labels, strict=True), "{},{},{}\n")
        assert remedies(write(f"source,target,label\n{rows}")) == expected


def test_the_removals_of_a_dynamic_konect_graph(write):
    rows = lines(EDGES, "{} {} +1 1000\n") + "1 2 -1 1001\n"
    assert remedies(write(f"% asym dynamic\n{rows}")) == ["--weight 3."]
    assert remedies(write(f"% asym dynamic\n{rows}"), weight="3") == []
    assert remedies(write(f"% asym signed\n{rows}")) == []
