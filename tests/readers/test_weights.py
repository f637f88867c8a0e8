"""Weights as people write them, through the fast path, the general path and Arrow's columns."""

import dataclasses
import random
from collections import Counter
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

from pipeline.errors import InputError
from pipeline.readers.context import ReadContext
from pipeline.readers.conventions import with_convention
from pipeline.readers.parsing.edge_lines import line_ranges
from pipeline.readers.parsing.general_lines import GeneralParser
from pipeline.readers.parsing.id_columns import IdColumns
from pipeline.readers.parsing.layout import Layout, WeightColumn
from pipeline.readers.parsing.weights import WeightParser
from pipeline.readers.plans import FilePlan, Plan
from pipeline.readers.streams.source import Source
from tests.readers.reading import carry_out

TABBED = Layout("\t", weight=WeightColumn(2))


def read_lines(*paths, layout=TABBED, split_bytes=1 << 20, **changes):
    layout, files = dataclasses.replace(layout, **changes), []
    for path in paths:
        source = Source(str(path), path.stat().st_size)
        splits = line_ranges(source, layout, 0, split_bytes, False)
        files.append(FilePlan(source, splits, 0, "names" if layout.names else "integers", "text"))
    splits = tuple(split for file in files for split in file.splits)
    return carry_out(with_convention(Plan(splits, 0, tuple(files))))


def column(cells):
    return "".join(f"1\t2\t{cell}\n" for cell in cells)


def random_decimals(chance, digits):
    for _ in range(20_000):
        figures = "".join(chance.choices("0123456789", k=chance.choice(digits)))
        point = chance.randint(0, len(figures))
        number = chance.choice([figures, f"{figures[:point]}.{figures[point:]}", f"0.000{figures}"])
        exponent = chance.choice(["", "", f"e{chance.randint(-250, 250)}", "E+07", "e-05"])
        yield chance.choice(["", "", "-", "+"]) + number + exponent


@pytest.mark.parametrize("names", [False, True], ids=["fast path", "general path"])
def test_plain_decimals_equal_pythons_floats(write, names):
    chance = random.Random(0)
    short = [*random_decimals(chance, range(1, 16)), "1e23", "0", "0e99", "5e-324", "1.7e308"]
    assert read_lines(write(column(short)), names=names).weights == list(map(float, short))
    long = [*random_decimals(chance, range(16, 20)), "9" * 20, "0." + "3" * 40]
    found, wanted = read_lines(write(column(long)), names=names).weights, np.array(long, float)
    assert (np.abs(found - wanted) <= np.spacing(np.abs(wanted))).all()


def test_ordinary_lines_need_no_general_path(write, monkeypatch):
    weights = [7, -0.25, 1 / 3, 1.2345678901234567e-9, 0.00012345678901234567, 1e20]
    text = "".join(f"{2**40}  -5\t{x!r} 99 \r\n".replace("  ", " ") for x in weights)
    source = Source(str(write(text)), len(text))
    monkeypatch.setattr(GeneralParser, "parse", None)
    (split,) = line_ranges(source, Layout(weight=WeightColumn(2), width=4), 0, 1 << 20, False)
    (pairs,) = split.read(ReadContext(Counter(), 0, 1 << 26))
    assert pairs.weights.tolist() == weights and set(pairs.w.tolist()) == {-5}


@pytest.mark.parametrize(
    ("cells", "weights"),
    [
        (["+1", ".5", "1e-3", "−2", "3.", ' "4" '], [1, 0.5, 0.001, -2, 3, 4]),
        (["1'234", "1’234.5", "1 234", "1\xa0234", "1\u202f234"], [1234, 1234.5, 1234, 1234, 1234]),
        (["1.234", "7"], [1.234, 7]),
        (["1,234", "1.234", "1.5"], [1234, 1.234, 1.5]),
        (["1,234", "1,234.5"], [1234, 1234.5]),
        (["1,234", "1,234,567"], [1234, 1234567]),
        (["1,234", "1.234", "1,5"], [1.234, 1234, 1.5]),
        (["1,234", "0,125", "−1 234,5", "1,5E3"], [1.234, 0.125, -1234.5, 1500]),
        (["1.234", "1.234,5"], [1234, 1234.5]),
    ],
)
def test_numbers_as_people_write_them(write, cells, weights):
    for split_bytes in (5, 1 << 20):
        assert read_lines(write(column(cells)), split_bytes=split_bytes).weights == weights


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("", "the weight is missing"),
        ("NaN", "the weight is missing"),
        ("-inf", "'-inf' is infinite"),
        ("1e999", "'1e999' is infinite"),
        ("1,234", "'1,234' may have a decimal comma"),
        *((c, "is not a number") for c in ("x", "1_0", "1e", "-", ".", "1 23", "1.2.3", "٣", "5%")),
    ],
)
def test_a_bad_weight_is_a_bad_line(write, cell, message):
    path = write(column(["1", "2", cell, "4"]))
    with pytest.raises(InputError, match=f"graph, line 3: .*{message}.*--skip-bad-lines"):
        read_lines(path)
    result = read_lines(path, skip_bad_lines=True)
    assert (result.weights, result.skipped) == ([1, 2, 4], 1)


def test_a_last_line_without_a_weight(write):
    with pytest.raises(InputError, match="line 2: the weight is missing"):
        read_lines(write("1\t2\t3\n1\t2"))


@pytest.mark.parametrize("cells", [["1,5", "2,5", "1.5"], ["1.5", "2.5", "1,5"]])
def test_conventions_do_not_mix(write, cells):
    with pytest.raises(InputError, match=f"line 3: the weight '{cells[2]}' is written for"):
        read_lines(write(column(cells)), split_bytes=5)


def test_the_last_value_of_the_last_file_settles_it(write):
    for rows in (3000, 250_000):  # read whole, and by an excerpt
        paths = write(column(["1.234"] * rows), "a"), write(column(["1.234"] * rows + ["2,5"]), "b")
        result = read_lines(*paths)
        assert set(result.weights) == {1234, 2.5} and "decimal comma" in result.description


def test_weights_in_any_column_beside_any_ids(write):
    layout = Layout(",", (2, 1), 3, names=True, weight=WeightColumn(0), undirected=True)
    result = read_lines(write('"1,5",a,b\n# a remark\n0,c,a\n'), layout=layout)
    assert result.arcs == [("a", "b", 1.5), ("a", "c", 0), ("b", "a", 1.5), ("c", "a", 0)]
    assert read_lines(write("1\t2\tx\t3\n"), columns=(1, 0), weight=WeightColumn(3)).arcs == [
        (2, 1, 3)
    ]
    assert read_lines(write("1\t2\n"), weight=WeightColumn(constant="2.5")).arcs == [(1, 2, 2.5)]
    with pytest.raises(InputError, match=r"line 2: .* more than the 3 fields"):
        read_lines(write("1,2,3\n1,2,1,5\n"), delimiter=",", width=3)


@pytest.mark.parametrize("delimiter", "\t ,;")
def test_both_paths_agree_on_any_line(write, delimiter):
    """Each line is a split of its own, so that the fast path gets to try it."""
    chance = random.Random(delimiter)
    odd = ["", " ", "#", '"', '"1,5"', "2,5", "2,5", "1.", "1e", "e5", "-", "x", "1 ", " 1", "07"]
    cells = [*odd, *["7", "12", "123456789012", "-3", "2.5", "1e-3"] * 4]
    rows = (delimiter.join(chance.choices(cells, k=chance.randint(3, 5))) for _ in range(1500))
    text = "".join(row.replace('"', "", row.count('"') % 2) + "\n" for row in rows)
    source = Source(str(write(text)), len(text))
    for convention, at, width in [("point", 2, 4), ("comma", 2, 9), ("comma", 3, 4)]:
        layout = Layout(delimiter, width=width, weight=WeightColumn(at), skip_bad_lines=True)
        found = []
        for split_bytes, has_fast_path in [(12, True), (1 << 20, False)]:
            context = ReadContext(Counter(), 0, 1 << 26)
            context.weight_parser, context.has_fast_path = WeightParser(convention), has_fast_path
            splits = line_ranges(source, layout, 0, split_bytes, False)
            batches = (pairs for split in splits for pairs in split.read(context))
            found.append([x for p in batches for x in zip(p.v, p.w, p.weights, strict=True)])
        assert found[0] == found[1] and len(found[0]) > 20


def table_weights(values, skip=False, constant=None):
    weight = WeightColumn(name="x", constant=constant)
    columns = IdColumns(Source("g", 0), "integers", skip, unit="row", weight=weight)
    ids, context = pa.array([1, 2, 3]), ReadContext(Counter(), 0, 1 << 26)
    (pairs,) = columns.pairs(context, [ids, ids, values], range(1, 4))
    return pairs.weights.tolist()


@pytest.mark.parametrize(
    ("values", "weights"),
    [
        (pa.array([9, 1, 0, -2], pa.int8())[1:], [1, 0, -2]),
        (pa.array([1, 0, 2**64 - 1], pa.uint64()), [1, 0, 2.0**64]),
        (pa.array([1.5, 0, -2], pa.float32()), [1.5, 0, -2]),
        (pa.array([Decimal("1.234"), Decimal(0), Decimal("-1e-9")]), [1.234, 0, -1e-9]),
        (pa.array([True, False, True]), [1, 0, 1]),
        (pa.array(["1.5", "1 000", "1.5"], pa.string_view()), [1.5, 1000, 1.5]),
        (pa.array(["1.5", "2", "1.5"]).dictionary_encode(), [1.5, 2, 1.5]),
        (pa.array([1.5, 2, 1.5]).dictionary_encode(), [1.5, 2, 1.5]),
    ],
)
def test_typed_weights(values, weights):
    assert table_weights(values) == weights


def test_a_partitions_weight():
    assert table_weights(None, constant="0.5") == [0.5] * 3


@pytest.mark.parametrize("values", [[1, None, 3], [1, np.nan, 3], [1, np.inf, 3], ["1", None, "3"]])
def test_a_bad_typed_weight_is_a_bad_row(values):
    with pytest.raises(InputError, match="g, row 2, column x: the weight"):
        table_weights(pa.array(values))
    assert table_weights(pa.array(values), skip=True) == [1, 3]


def test_a_type_that_is_no_number():
    with pytest.raises(InputError, match="column x holds date32"):
        table_weights(pa.array([1, 2, 3], pa.date32()))
