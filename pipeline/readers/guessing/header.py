"""Finds where a table's records start: below any title, and below its header if it has one.

A header is unlike the rows below it: it has words where they have numbers, or names that they never
repeat. A doubtful row stays, and the reader then either takes it or names it as a bad line.
"""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from pipeline.readers.guessing import columns
from pipeline.readers.guessing.rows import Row, is_number, usual_width

_DEEPEST = 30  # rows above the header
_MISSING = re.compile(r"(?i)na|nan|n/a|null|none|-?inf|\\N|#.*[!?A]")
_TRAITS: dict[Callable[[str], object], int] = {str.isupper: 1, str.islower: 1}
_TRAITS |= {re.compile(r"\d").search: 2, re.compile("@").search: 2}


class Top:
    """`titles` rows are passed over, and then `header` if there is one."""

    def __init__(
        self, rows: Sequence[Row], blank_lines: set[int], header: bool | None, wanted: set[str]
    ) -> None:
        """`header` is the user's word on it, and `wanted` are the names that --columns gives."""
        self._rows, self._blank_lines, self._wanted = rows, blank_lines, wanted
        self._width, body = usual_width(rows), rows[len(rows) // 2 :][-50:]
        self._numeric = [
            column
            for column in range(min(self._width, 64))
            if 2 * sum(is_number(row.cell(column)) for row in body) > len(body)
        ]
        top = range(min(len(rows), _DEEPEST))
        named = [i for i in top if header is not False and self._names_ends(i)]
        named = [i for i in named if not self._has_records_above(i)]
        plain = (i for i in top if i + 1 == len(rows) or not self._is_title(i))
        self.titles = named[-1] if named else next(plain, len(top))
        if header is None:
            header = bool(named or (rows and self._is_unlike_records(self.titles)))
        self.header = rows[self.titles] if header and rows else None
        self.rows = self.titles + (self.header is not None)

    def _names_ends(self, i: int) -> bool:
        row = self._rows[i]
        if "0" in self._wanted:  # pandas' labels; any other row with a 0 may well be an edge
            labels = list(filter(None, row.cells))
            return labels == list(map(str, range(len(labels))))
        if self._wanted:
            return self._wanted <= {cell.casefold() for cell in row.cells}
        # "Links from one page to another" is a title, though it has the words of a header.
        is_prose = len(row.cells) > self._width and row.line.text.split(" ") == row.cells
        if is_prose or any(is_number(row.cell(column)) for column in self._numeric):
            return False
        if (pair := columns.named_pair(row.cells)) and not columns.named_pair(row.cells, True):
            names = [row.cells[column] for column in pair]
            if row is not self._rows[-1]:
                return self._is_new(i, names)
            return all(columns.is_heading(n) or (n.isalpha() and len(n) > 2) for n in names)
        return bool(pair)

    def _has_records_above(self, i: int) -> bool:
        """A few rows that share no name with the rest are a preamble, though shaped as records."""
        row, above = self._rows[i], self._rows[:i]
        is_sure = columns.named_pair(row.cells, sure=True)
        if not any(map(self._is_record, above)) or (is_sure and self._is_set_apart(above[-1])):
            return False
        ids = {cell for other in above for cell in other.cells[:2]}
        is_foreign = not any(ids & {*other.cells} for other in self._rows[i:])
        is_plain = is_sure or all(map(columns.is_heading, row.cells[:2]))
        return not (is_plain and is_foreign and i <= 3 and not all(map(is_number, ids)))

    def _is_record(self, row: Row) -> bool:
        if row.cells[0].endswith(":"):  # Exported:,2024
            return False
        numbers = [is_number(row.cell(column)) for column in self._numeric]
        if self._numeric[:2] == [0, 1]:
            return all(numbers[:2])
        return (
            any(numbers) if any(map(row.cell, self._numeric)) else len(row.cells) == self._width > 1
        )

    def _is_set_apart(self, row: Row) -> bool:
        return row.line.number + 1 in self._blank_lines

    def _is_title(self, i: int) -> bool:
        row = self._rows[i]
        if self._is_record(row) or is_number(row.cell(0)):
            return False
        if len(row.cells) == self._width:  # a header, unless another follows
            groups_columns = bool(self._numeric) and "" in row.cells[1:]  # as merged cells do
            return (groups_columns or self._is_set_apart(row)) and self._is_unlike_records(i + 1)
        has_words = self._numeric[:2] == [0, 1] and not is_number(row.cell(1))
        is_partial = len(row.cells) in (2, max(self._width - 1, 2))
        if has_words and is_partial and self._is_record(self._rows[i + 1]):
            return False  # a header that leaves some columns unnamed
        return has_words or self._is_set_apart(row) or self._is_unlike_records(i + 1)

    def _is_unlike_records(self, i: int) -> bool:
        row, below = self._rows[i], self._rows[i + 1 :]
        ids, counted = row.cells[:2], list(map(str, range(self._width)))
        if len(row.cells) > 2 and row.cells == ["", *counted[:-1]]:  # pandas, with its row numbers
            return True
        if row.cells == counted and below and not {0, 1} & {*self._numeric}:  # pandas, above names
            return not any({*ids} & {*other.cells[:2]} for other in below)
        if len(ids) < min(2, self._width) or any(map(_is_value, ids)):
            return False
        if len(self._numeric[:2]) == len(ids) > max(self._numeric[:2], default=2):
            return True
        if above_numbers := [cell for column in self._numeric if (cell := row.cell(column))]:
            return self._is_new(i, ids) and not any(map(_is_value, above_numbers))
        lacking = sum(  # of what all the other cells of a column have, such as a digit
            weight
            for c, cell in enumerate(row.cells[:64])
            for has, weight in _TRAITS.items()
            if not has(cell) and all(has(other.cell(c)) for other in below)
        )
        stands_out = len(below) >= 5 and lacking > 1
        return self._is_new(i, ids) and (
            not ids[0] or all(map(columns.is_heading, ids)) or stands_out
        )

    def _is_new(self, i: int, names: list[str]) -> bool:
        """Whether rows follow with neither these names nor their like, as node7 is to node1."""
        below = [row for row in self._rows[i + 1 :] if row.cells != self._rows[i].cells]
        cells = {cell for row in below for cell in row.cells[:8] if not cell.isdecimal()}
        return bool(below) and not {*map(_shape, names)} & {*map(_shape, cells)}


def headings_of(header: Row, body: Sequence[Row], delimiter: str) -> list[str]:
    """The columns' names. R leaves its first column, of quoted row numbers, without one."""
    if len(header.cells) > usual_width(body) and re.fullmatch(r"\W+", header.cells[0]):
        return header.cells[1:]  # behind a comment's mark, such as ~
    firsts = [row.cells[0] for row in body]
    counted = firsts == [str(i + 1) for i in range(len(body))]
    numbered = counted or all(row.line.text.startswith('"') for row in body)
    unique = all(map(str.isdecimal, firsts)) and len(set(firsts)) == len(firsts)
    short = usual_width(body) == len(header.cells) + 1 and not header.line.text.endswith(delimiter)
    is_r = short and numbered and unique and (header.line.text.startswith('"') or len(body) > 8)
    return ["", *header.cells] if is_r else header.cells


def may_be_header(rows: Sequence[Row], pair: tuple[int, int]) -> bool:
    """Whether the first of some rows of names is the only one to share no name with another."""
    counts = Counter(row.cell(i) for row in rows for i in pair)
    is_alone = [all(counts[row.cell(i)] == 1 for i in pair) for row in rows]
    has_digits = any(map(str.isdigit, rows[0].cell(pair[0])))
    return len(rows) > 3 and is_alone[0] and not any(is_alone[1:]) and not has_digits


def _is_value(cell: str) -> bool:
    return is_number(cell) or bool(_MISSING.fullmatch(cell))


def _shape(name: str) -> str:
    return "x" if len(name) == 1 else re.sub(r"\d+|(?<=[ _])\w$|(?<=[a-z])[A-Z]$", "0", name)
