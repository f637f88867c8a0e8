"""The head's lines as rows of fields."""

import functools
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.readers.guessing.head import Line

# With a decimal point or comma, and thousands apart. Four groups with points are an IP address.
_NUMBER = re.compile(
    r"(?!(\d+\.){3}\d+$)[-+]?((\d{1,3}([.,' \xa0\u202f]\d{3})+|\d+)(\.\d*|,\d+)?|\.\d+)"
    r"([eE][-+]?\d+)?( +#.*)?"
)
_OPEN_QUOTE = re.compile(r'(^|[\t,;| ])"([^"]|"")*$')
_CLOSED_QUOTE = re.compile(r'([^"]|"")*"\s*($|[\t,;| ])')


@dataclass(frozen=True)
class Row:
    line: Line
    cells: list[str]  # without the empty ones at the end

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def is_number(cell: str) -> bool:
    """Whether it is meant as a number, be it a valid id or not."""
    return cell.isdecimal() or bool(_NUMBER.fullmatch(cell.strip()))


def split(text: str, delimiter: str, quotes: bool = True) -> list[str]:
    """A line's fields, as `tokens` finds them."""
    pads = " " if delimiter == "\t" else " \t"
    if quotes and '"' in text:
        fields = _field(delimiter).finditer(text.strip(pads) + delimiter)
        cells = [f[2].strip(pads) if f[1] is None else f[1].replace('""', '"') for f in fields]
    elif delimiter == " ":
        cells = [cell for cell in text.replace("\t", " ").split(" ") if cell]
    else:
        cells = [cell.strip(pads) for cell in text.split(delimiter)]
    if delimiter == " " and "#" in text:  # a remark after the record
        cells = cells[:2] + list(itertools.takewhile(lambda cell: cell[:1] != "#", cells[2:]))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def rows_of(lines: Sequence[Line], delimiter: str, quotes: bool = True) -> list[Row]:
    return [Row(line, cells) for line in lines if (cells := split(line.text, delimiter, quotes))]


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of fields; of equally common ones, the latest."""
    widths = Counter(len(row.cells) for row in reversed(rows))
    return widths.most_common(1)[0][0] if widths else 0


def join_quoted(lines: Sequence[Line]) -> list[Line]:
    """Make one line of those that a quoted field runs over."""
    joined, i = [], 0
    while i < len(lines):
        line, i = lines[i], i + 1
        if line.text.count('"') % 2 and _OPEN_QUOTE.search(line.text):
            later = (j for j in range(i, len(lines)) if '"' in lines[j].text.replace('""', ""))
            last = next(later, None)
            if last is not None and _CLOSED_QUOTE.match(lines[last].text):
                text = "\n".join(part.text for part in lines[i - 1 : last + 1])
                line, i = Line(line.number, line.start, lines[last].end, text), last + 1
        joined.append(line)
    return joined


def has_stray_quotes(lines: Sequence[Line], delimiter: str) -> bool:
    """Whether quotes are ordinary characters here: fields open with one and never close it."""
    opening = re.compile(f'(^|{re.escape(delimiter)})"')
    quoted = [line.text for line in lines if opening.search(line.text)]
    stray = sum(
        "\n" not in text and bool(_OPEN_QUOTE.search(text)) and text.count('"') % 2
        for text in quoted
    )
    return delimiter not in ",;" and stray > 0 and 4 * (len(quoted) - stray) < len(lines)


@functools.cache
def _field(delimiter: str) -> re.Pattern[str]:
    mark = " \t" if delimiter == " " else re.escape(delimiter)
    pad = " *" if delimiter == "\t" else "[ \t]*+"
    after = "" if delimiter == " " else pad
    return re.compile(rf'{pad}(?:"((?:[^"]|"")*+)"{after}|([^{mark}]*))[{mark}]')
