"""The fast paths: lines that start with two plain integers and one delimiter between them.

Each kernel takes only lines that `tokens` and `numbers` would read the same way, and stops at any
other. It appends to v and w, which have room, and moves `state` on. With `open_ended`, other fields
may follow the ids.

A first pass marks the bytes that are not digits, one bit each. Finding the next line then waits
only for those bits, so the CPU converts the numbers of several lines at once.
"""

from typing import Any

import numpy as np

from pipeline.native import I64, U8, U16, inline, kernel
from pipeline.native.intrinsics import load64
from pipeline.readers.parsing.words import (
    CR,
    LF,
    MINUS,
    QUOTE,
    SPACE,
    TAB,
    ZERO,
    byte,
    decimal,
    digit_bits,
    ends_line,
    find_either,
    lowest,
)

# The places in `state`. The last two turn negative once an id is negative, or is 2⁶³ or more.
AT, COUNT, NEGATIVE, HUGE = range(4)

_MOST_DIGITS, _MOST_LEADING = 20, 1844  # of 2⁶⁴ = 1844 67440737 09551616


@kernel
def mark_stops(data: U8, start: int, stop: int, marks: U16) -> None:
    for i in range(start >> 4, (stop + 15) >> 4):
        marks[np.uint64(i)] = ~digit_bits(data, 16 * i)


@inline
def stops_from(marks: U8, at: int) -> Any:
    """The marks of the 57 bytes from a place on."""
    return np.int64(load64(marks, at >> 3) >> np.uint64(at & 7))


@inline
def delimits(value: int, delimiter: int) -> bool:
    return value == delimiter or (value == TAB and delimiter == SPACE)


@inline
def _next_line(data: U8, at: int, delimiter: int, open_ended: int) -> int:
    """Where the next line starts, given the end of the second id; 0 if this one is not clean."""
    if byte(data, at) != LF:
        if open_ended and delimits(byte(data, at), delimiter):
            at = find_either(data, at, QUOTE, QUOTE)
        if not ends_line(byte(data, at)):
            return 0
        if byte(data, at) == CR and byte(data, at + 1) == LF:
            return at + 2
    return at + 1


@inline
def is_padded(data: U8, at: int, length: int) -> bool:
    return byte(data, at) == ZERO and length > 1


@kernel
def parse_short(
    data: U8, stop: int, marks: U8, delimiter: int, open_ended: int, v: I64, w: I64, state: I64
) -> None:
    """Ids of up to eight digits, without a sign."""
    at, count = state[AT], state[COUNT]
    while at < stop:
        stops = stops_from(marks, at)
        left, both = lowest(stops), lowest(stops & stops - 1)
        right, second = both - left - 1, at + left + 1
        if (left - 1 | right - 1) >> 3 or not delimits(byte(data, at + left), delimiter):
            if not ends_line(byte(data, at)):
                break
            at += 1
            continue
        following = _next_line(data, at + both, delimiter, open_ended)
        if not following or is_padded(data, at, left) or is_padded(data, second, right):
            break
        v[np.uint64(count)] = decimal(data, at, left)
        w[np.uint64(count)] = decimal(data, second, right)
        at, count = following, count + 1
    state[AT], state[COUNT] = at, count


@inline
def integer(data: U8, marks: U8, at: int) -> tuple[Any, int, Any]:
    """The 64 bits of the number at a place, where it ends or else 0, and −1 if it has a minus."""
    minus = -np.int64(byte(data, at) == MINUS)
    stops = stops_from(marks, at) + minus
    start, end = at - int(minus), at + lowest(stops)
    length = end - start
    if not 0 < length <= _MOST_DIGITS or is_padded(data, start, length):
        return 0, 0, 0
    leading = decimal(data, start, (length - 1 & 7) + 1)
    value = np.uint64(leading)  # only unsigned words may wrap
    limit = 10**8
    if length > 16:
        limit = _MOST_LEADING
        value = value * np.uint64(10**8) + np.uint64(decimal(data, end - 16, 8))
    if length > 8:
        value = value * np.uint64(10**8) + np.uint64(decimal(data, end - 8, 8))
    signed = np.int64((value ^ np.uint64(minus)) - np.uint64(minus))
    if leading + (np.int64(value) >= 0) > limit:
        return 0, 0, 0
    return signed, 0 if ~signed & minus < 0 else end, minus  # not below −2⁶³, nor −0


@kernel
def parse_long(
    data: U8, stop: int, marks: U8, delimiter: int, open_ended: int, v: I64, w: I64, state: I64
) -> None:
    """Any signed or unsigned 64-bit ids."""
    at, count = state[AT], state[COUNT]
    negative = huge = 0
    while at < stop:
        x, end, x_minus = integer(data, marks, at)
        if not (end and delimits(byte(data, end), delimiter)):
            if not ends_line(byte(data, at)):
                break
            at += 1
            continue
        y, end, y_minus = integer(data, marks, end + 1)
        following = _next_line(data, end, delimiter, open_ended) if end else 0
        if not following:
            break
        negative, huge = negative | x_minus | y_minus, huge | x & ~x_minus | y & ~y_minus
        v[np.uint64(count)], w[np.uint64(count)] = x, y
        at, count = following, count + 1
    state[AT], state[COUNT], state[NEGATIVE], state[HUGE] = at, count, negative, huge
