"""The result does not depend on where a file is cut, into splits or into blocks."""

import contextlib
import csv
import dataclasses
import gzip
import io
import tracemalloc
import unicodedata
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline import readers
from pipeline.errors import InputError
from pipeline.readers.parsing.line_buffer import LINE_LIMIT
from tests.readers.reading import carry_out, plan, read, refusal

INTEGERS = st.integers(0, 99) | st.integers(-(2**63), 2**63 - 1)
LETTERS = st.characters(exclude_categories=["Cs", "Cc"]) | st.sampled_from(' ",;|#%')
NAMES = st.text(LETTERS, min_size=1, max_size=40).map(lambda s: unicodedata.normalize("NFC", s))
LINE_ENDS = st.sampled_from(["\n", "\r\n", "\r"])


@st.composite
def edge_lists(draw):
    records = draw(st.lists(st.tuples(INTEGERS, INTEGERS), min_size=1, max_size=6))
    mark, end = draw(st.sampled_from([" ", "  ", "\t", ",", ";", "|"])), draw(LINE_ENDS)
    spelling = st.sampled_from(["{}", "{}", "{}", '"{}"'])
    rows = [f"from{mark}to{mark}weight"]
    for record in records:
        rows += draw(st.lists(st.sampled_from(["", "# 1 2", "%", mark]), max_size=1))
        fields = [draw(spelling).format(value) for value in record]
        rows.append(mark.join(fields + ["0.5"] * draw(st.booleans())))
    return end.join(rows) + end * draw(st.booleans()), records


@settings(max_examples=25)
@given(edge_lists())
def test_every_split_position(write, edge_list):
    text, records = edge_list
    path = write(text)
    whole = plan(path)
    (split,) = whole.splits
    halves = []
    for cut in range(split.start + 1, len(text) + 1):
        halves.append(dataclasses.replace(split, stop=cut))
        halves.append(dataclasses.replace(split, start=cut, mid_line=True))
    both = carry_out(dataclasses.replace(whole, splits=halves))
    assert both.records == records * (len(halves) // 2)
    assert read(path, split_bytes=1).records == records


@given(st.lists(st.tuples(NAMES, NAMES), min_size=1), st.sampled_from(",;|\t"), st.integers(9, 99))
def test_any_names_come_back(write, records, mark, split_bytes):
    text = io.StringIO()
    writer = csv.writer(text, delimiter=mark, quoting=csv.QUOTE_ALL)
    writer.writerows([("source", "target"), *records])
    assert read(write(text.getvalue()), split_bytes=split_bytes, ids="names").records == records


@settings(max_examples=150)
@given(st.text('0123456789 \t,-.e"#\r\n', max_size=60), st.sampled_from(" ,"), st.booleans())
def test_the_fast_paths_agree_with_the_general_one(write, text, mark, weighted):
    top = f"1{mark}2{f'{mark}3' * weighted}\n" * 500
    fast = read(write(f"{top}{text}"), skip_bad_lines=True)
    general = read(write(f"{top}# stops the fast paths\n{text}"), skip_bad_lines=True)
    assert (fast.records, fast.skipped) == (general.records, general.skipped)


@settings(max_examples=400)
@given(st.binary(max_size=60) | st.text('012 a\t,;"#%*p\xe9\r\n.-', max_size=40), st.booleans())
def test_any_bytes_give_records_or_a_message(write, content, skip):
    path = write(content)
    with contextlib.suppress(InputError):
        assert len(read(path, skip_bad_lines=skip).records) <= len(content) // 2


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("split_bytes", [99_999, 1_234_567, 1 << 30])
def test_a_bad_line_deep_in_a_file(write, end, split_bytes):
    path = write(f"# top{end}" + f"123456 654321{end}" * 200_000 + f"7{end}" + f"1 2{end}" * 99)
    message = refusal(path, split_bytes=split_bytes)
    assert "line 200002: '7' does not have two ids" in message and "--skip-bad-lines" in message
    result = read(path, split_bytes=split_bytes, skip_bad_lines=True)
    assert (len(result.records), result.skipped) == (200_099, 1)
    assert "1 bad line skipped, the first at line 200002" in result.description


@pytest.mark.parametrize("pack", [lambda text: gzip.compress(text.encode()), str.encode])
def test_lines_that_ran_together(write, pack):
    assert "line 1001: '1 23 4' has more than" in refusal(write(pack("1 2\n" * 1000 + "1 23 4\n")))


def test_spaces_far_below_tabs(write):
    assert read(write("1\t2\n" * 1000 + "3 4\n")).records[-1] == (3, 4)


def test_quoted_line_breaks_across_blocks(write):
    path = write("from,to,note\n" + '1,2,"x\n3,4\ny"\n' * 200_000)
    assert read(path, split_bytes=1000).records == [(1, 2)] * 200_000


def test_a_split_inside_a_quoted_field_is_never_silent(write):
    path = write("from,to,note\n" + "1,2,x\n" * 600 + '1,2,"x\n3,4,\n5,6,y"\n')
    assert read(path).records == [(1, 2)] * 601
    assert "line 602" in refusal(path, split_bytes=5)


def test_stray_quotes_do_not_swallow_records(write):
    assert "line 601" in refusal(write("1\t2\tx\n" * 600 + '1\t2\t"x\n3\t4\ty\n5\t6\tz"\n'))


def test_the_longest_line(write):
    line = "a," + "b" * (LINE_LIMIT - 2)
    for top in ("", "a,b\n" * 600):
        assert read(write(top + line)).records[-1] == ("a", line[2:])
        assert "longer than the limit of 1 MiB" in refusal(write(f"{top}{line}b\n"))


@pytest.mark.parametrize("memory", [1 << 20, 1 << 30], ids=["small buffer", "large buffer"])
def test_the_longest_line_does_not_depend_on_the_buffer(write, memory):
    def records(length):
        line = "3 4 " + "x" * (length - 4)
        path = write("1 2 x\n" * 200_000 + f"{line}\n" + "5 6 x\n" * 300_000)
        return sum(len(pairs.v) for pairs in readers.read(plan(path).splits, Counter(), 0, memory))

    assert records(LINE_LIMIT) == 500_001
    with pytest.raises(InputError, match="line 200001: is longer than the limit"):
        records(LINE_LIMIT + 1)


@pytest.mark.parametrize("top", [0, 600])
def test_an_endless_line_is_refused_in_bounded_memory(write, top):
    path = write(gzip.compress(b"1 2\n" * top) + gzip.compress(b"1" * (1 << 20)) * 2000)
    tracemalloc.start()
    message = refusal(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert f"line {top + 1}: is longer than the limit" in message and peak < 32 << 20
