"""Chooses the delimiter under which the head looks most like a table of edges."""

import itertools
import re
from collections import Counter
from collections.abc import Sequence

from pipeline.errors import InputError
from pipeline.readers.guessing.columns import named_pair
from pipeline.readers.guessing.head import Line
from pipeline.readers.guessing.rows import Row, is_number, rows_of, usual_width

# Where the evidence is equal, the earlier wins. \x01 is Hive's.
DELIMITERS = {
    "\t": "tab",
    "\x01": "ctrl-a",
    ";": "semicolon",
    "|": "pipe",
    ",": "comma",
    " ": "space",
}

# Two names, then NetworkX's attributes or a weight with a decimal comma.
_SPACED = re.compile(r"\S+ \S+ \{.*\}|[^\s,]+ +[^\s,]+( +-?\d+,\d+)+")
_JUDGED = 60  # rows that each delimiter is tried on


def chosen_delimiter(option: str) -> str:
    spelled = {name: mark for mark, name in DELIMITERS.items()}
    spelled |= {"\\t": "\t", "\\x01": "\x01", "\\001": "\x01", "whitespace": " "}
    mark = spelled.get(option.lower(), option)
    if len(mark) != 1 or not mark.isascii() or mark.isalnum() or mark in '"\r\n-+.':
        raise InputError(
            f"--delimiter {option!r}: give one punctuation mark, or one of the words tab, space, "
            "comma, semicolon and pipe."
        )
    return mark


def guess_delimiter(lines: Sequence[Line]) -> str:
    judged = [*lines[: _JUDGED // 2], *lines[_JUDGED // 2 :][-_JUDGED // 2 :]]
    if 2 * sum(bool(_SPACED.fullmatch(line.text)) for line in judged) > len(judged):
        return " "
    present = [mark for mark in DELIMITERS if mark == " " or any(mark in ln.text for ln in judged)]
    merits = {mark: _merit(rows_of(judged, mark), mark, present) for mark in present}
    rivals = [mark for mark in present if merits[mark][:3] == max(merits.values())[:3]]
    if len(rivals) > 1:
        shared = {mark: _shared_values(rows_of(lines, mark), mark) for mark in rivals}
        rivals = [mark for mark in rivals if shared[mark] == max(shared.values())]
    best = max(rivals, key=merits.__getitem__)
    return " " if best == "\t" and _mixes_blanks(lines) else best


def _merit(rows: list[Row], delimiter: str, present: list[str]) -> tuple[bool, bool, bool, bool]:
    """Whether it parts the lines, yields two numbers, yields a header, and occurs evenly."""
    width, body = usual_width(rows), rows[len(rows) // 2 :]
    parted = 2 * sum(len(row.cells) > 1 or delimiter in row.line.text for row in body) >= len(body)
    integral = 2 * sum(is_number(row.cell(0)) and is_number(row.cell(1)) for row in body) > len(
        body
    )
    # Words only look like a header if another delimiter runs through them as through all lines.
    regular = [mark for mark in present if mark != " " and _is_regular(body, mark)]
    top = (r for r in rows[:5] if not any(m in r.line.text for m in regular if m != delimiter))
    headed = any(len(row.cells) == width and named_pair(row.cells, sure=True) for row in top)
    if delimiter == " ":  # blanks also stand inside names, so they win only on evidence
        integral &= not any("," in row.cell(0) for row in body)
    return parted, integral, headed, delimiter in regular


def _shared_values(rows: list[Row], delimiter: str) -> int:
    """The most values that two columns have in common, as the ends of edges do."""
    if delimiter == " " and len({len(row.cells) for row in rows}) > 1:
        return 0
    values = [{row.cell(i) for row in rows} - {""} for i in range(2 if delimiter == " " else 8)]
    return max(len(one & other) for one, other in itertools.combinations(values, 2))


def _is_regular(rows: list[Row], delimiter: str) -> bool:
    counts = Counter(re.sub(r'"[^"]*"', "", row.line.text).count(delimiter) for row in rows)
    return any(count and 4 * n >= 3 * len(rows) for count, n in counts.items())


def _mixes_blanks(lines: Sequence[Line]) -> bool:
    """Whether tabs are just blanks here: some lines use spaces, or tabs line the columns up."""
    tabbed, spaced = rows_of(lines, "\t"), rows_of(lines, " ")
    if all(row.cell(0) and row.cell(1) for row in tabbed):
        return False
    widths = {len(row.cells) for row in spaced if is_number(row.cell(0))}
    even = len(widths or {len(row.cells) for row in spaced}) == 1
    whole = all(
        cell and " " not in cell for row in tabbed if "\t" in row.line.text for cell in row.cells
    )
    has_gaps = len({row.line.text.count("\t") for row in tabbed}) == 1  # an empty column
    return (even and not (has_gaps and len(spaced[-1].cells) > 2)) or (whole and bool(widths))
