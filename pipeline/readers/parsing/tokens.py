"""Finds the two id fields of each line, for any delimited text.

Blanks around a field are dropped. A field is quoted if a quote opens it and another closes it just
before a delimiter or line end; otherwise quotes are ordinary characters. Outside CSV a field that
runs over lines may hold no delimiter there: two stray quotes would swallow the records between.
"""

import numpy as np

from pipeline.native import I64, U8, inline, kernel
from pipeline.native.intrinsics import load64
from pipeline.readers.parsing.words import (
    HASH,
    LF,
    PERCENT,
    QUOTE,
    SPACE,
    TAB,
    byte,
    ends_line,
    find_either,
)

# What a line is. `numbers` and the readers go on from 8.
SOUND = 0
COMMENT = 1
MARKED = 2  # starts like a comment, yet has the fields of a record
SHORT = 3
WIDE = 4
UNCLOSED = 5
BROKEN = 6  # a quoted id runs over lines
NO_EDGE = 7  # a sound line of another kind, such as a triple with a literal
ESCAPED = 64  # a flag: an id field holds doubled quotes

QUOTED_LIMIT = 1 << 16  # for a field that runs over several lines
_COMMA, _SEMICOLON = b",;"
_BYTE_ORDER_MARK, _FENCE, _SLASHES = 0xBFBBEF, 0x606060, 0x202F2F


@inline
def _pads(value: int, delimiter: int) -> bool:
    return (value == SPACE) | (value == TAB) & (delimiter != TAB)


@kernel
def tokenise(
    data: U8, shape: I64, header: U8, lines: I64, kinds: U8, starts: I64, ends: I64, state: I64
) -> int:
    """Give each line's start and kind and the spans of its ids, and return the number of lines.

    `shape` holds the delimiter, the two columns, the greatest width and the quote. `state` holds
    the text's start and end, and whether the file ends there. The start is moved to the place
    reached, which is short of the end if the outputs are full or a quoted field goes on.

    Lines of empty fields are left out, and a repeat of the header is a comment.
    """
    delimiter, first, second, width = shape[0], shape[1], shape[2], shape[3]
    quote = shape[4]  # -1 if no byte is one
    at, end, is_last = state[0], state[1], state[2]
    other = TAB if delimiter == SPACE else delimiter
    is_csv = delimiter in (_COMMA, _SEMICOLON)
    count = 0
    while at < end and count < len(lines):
        p = at
        if np.int64(load64(data, p)) & 0xFFFFFF == _BYTE_ORDER_MARK:
            p += 3
        same = 0
        while same < len(header) and byte(data, p + same) == byte(header, same):
            same += 1
        if same == len(header) and ends_line(byte(data, p + same)):
            lines[count], kinds[count] = at, COMMENT
            at, count = p + same + 1, count + (same > 0)
            continue
        while _pads(byte(data, p), delimiter):
            p += 1
        opening = np.int64(load64(data, p)) & 0xFFFFFF
        marked = (opening & 255 == HASH) | (opening & 255 == PERCENT)
        comment = (opening == _FENCE) | (opening == _SLASHES) | marked & (opening >> 8 & 255 <= 32)
        kind = field = filled = flag = 0
        found = (first < 0) + (second < 0)
        while True:
            start, stop = p, -1
            wanted = (field == first) | (field == second)
            if byte(data, p) == quote and not comment:
                q, broken, doubled = p + 1, False, False
                while q < end and not (broken and (marked or q - p > QUOTED_LIMIT)):
                    if byte(data, q) == QUOTE:
                        if byte(data, q + 1) != QUOTE:
                            break
                        q, doubled = q + 1, True
                    if broken and byte(data, q) in (delimiter, other) and not is_csv:
                        break
                    broken |= ends_line(byte(data, q))
                    q += 1
                if q == end and not (is_last or marked):
                    state[0] = at
                    return count
                after = q + 1
                while q < end and delimiter != SPACE and _pads(byte(data, after), delimiter):
                    after += 1
                follows = byte(data, after)
                closes = q < end and byte(data, q) == QUOTE and not (broken and marked)
                if closes and (follows in (delimiter, other) or ends_line(follows)):
                    start, stop, p = p + 1, q, after
                    flag |= ESCAPED if doubled and wanted else 0
                if broken and (wanted or stop < 0):
                    kind = UNCLOSED if stop < 0 else BROKEN
            if stop < 0:
                stop = p = find_either(data, p, delimiter, other)
                while stop > start and _pads(byte(data, stop - 1), delimiter):
                    stop -= 1
            if wanted:
                slot = np.uint64(2 * count + (field == second))
                starts[slot], ends[slot] = start, stop
                found += stop > start
            field += 1
            filled = field if stop > start else filled
            if ends_line(byte(data, p)):
                break
            p += 1
            while _pads(byte(data, p), delimiter):
                p += 1
            if delimiter == SPACE and byte(data, p) == HASH and field > max(first, second):
                p = find_either(data, p, LF, LF)  # a remark after the record
                break
        if not kind:
            kind = SHORT if found < 2 else WIDE if filled > width else SOUND
        if comment or marked:
            kind = COMMENT if comment or kind else MARKED
        lines[count], kinds[count] = at, kind | (flag if kind in (SOUND, MARKED) else 0)
        count += filled > 0
        at = p + 1
    state[0] = at
    return count
