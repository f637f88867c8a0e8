"""A column of the wrong type is an error, and is never taken for other numbers."""

import numpy as np
import pyarrow as pa
import pytest

from pipeline import records
from pipeline.phases import edges


@pytest.mark.parametrize(
    "values", [pa.array([1.5]), pa.array([1], pa.int32()), pa.array(["1"]), pa.array([1, None])]
)
def test_only_integers_without_nulls_are_read_as_integers(values):
    with pytest.raises(TypeError):
        records.column(pa.record_batch({"x": values}), "x")


def test_a_batch_converts_no_column():
    with pytest.raises(TypeError):
        records.batch(records.schema("v"), np.array([2.0]))


def test_each_type_comes_back_from_a_slice():
    layout = records.schema("v", weight=records.FLOAT, arcs=records.FLAGS)
    whole = records.batch(layout, np.arange(3), np.arange(3) / 2, np.arange(3, dtype=np.uint8))
    assert records.floats(whole.slice(1), "weight").tolist() == [0.5, 1.0]
    assert records.flags(whole.slice(2), "arcs").tolist() == [2]
    with pytest.raises(TypeError):
        records.floats(whole, "v")


def test_a_value_beside_an_edge_is_no_vertex():
    first, second = edges.words(pa.record_batch({"pair": [7], "count": [3]}))
    assert (first.tolist(), second.tolist()) == ([7], [])
