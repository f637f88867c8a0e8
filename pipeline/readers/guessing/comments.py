"""Tells the head's comments from its records, and reads what the comments say."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from pipeline.readers.guessing import columns
from pipeline.readers.guessing.delimiters import chosen_delimiter, guess_delimiter
from pipeline.readers.guessing.head import Head, Line
from pipeline.readers.guessing.id_kinds import has_hash_names
from pipeline.readers.guessing.rows import (
    Row,
    has_stray_quotes,
    is_number,
    join_quoted,
    rows_of,
    split,
    usual_width,
)
from pipeline.readers.parsing.faults import FAILED_FORMULA
from pipeline.readers.plans import Declared
from pipeline.settings.reading import ReadOptions

_COMMENT = re.compile(r"\s*([#%](\s|$)|// |```)")
_MARKED = re.compile(r"\s*[#%]")  # a comment, unless names start so
_EXCEL_HINT = re.compile(r'(?i)"?sep=(.)"?\s*')
_KONECT = re.compile(r"\s*%\s*(sym|asym|bip)(?:artite)?\b\s*(\w*)")
_KONECT_SIZES = re.compile(r"%\s*(\d{1,18})\s+\d+\s+\d+\s*")
_SNAP_DIRECTION = re.compile(r"#\s*(Directed|Undirected) graph\b")
_SNAP_SIZES = re.compile(r"#\s*Nodes:\s*\d+\s+Edges:\s*(\d{1,18})\s*")


@dataclass(frozen=True)
class Uncommented:
    delimiter: str
    rows: list[Row]
    hash_names: bool  # names may start like a comment
    quotes: bool


def uncommented(head: Head, options: ReadOptions) -> Uncommented:
    lines = [line for line in head.lines if line.text.strip() and not _COMMENT.match(line.text)]
    hint = _EXCEL_HINT.fullmatch(lines[0].text) if lines else None
    lines = lines[1:] if hint else lines
    unmarked = [line for line in lines if not _MARKED.match(line.text)]
    plain = unmarked if options.quotes is False else join_quoted(unmarked)
    if given := options.delimiter or (hint and hint[1]):
        delimiter = chosen_delimiter(given)
    else:
        delimiter = guess_delimiter(plain if len(plain) > 1 else lines)
    quotes = not has_stray_quotes(plain, delimiter) if options.quotes is None else options.quotes
    rows = rows_of(plain if quotes else unmarked, delimiter, quotes)
    marked = rows_of([line for line in lines if _MARKED.match(line.text)], delimiter, quotes)
    forced = options.ids == "names" and delimiter != " "
    if options.ids == "integers" or not (forced or has_hash_names(rows, marked)):
        return Uncommented(delimiter, rows, False, quotes)
    width = usual_width(rows + marked)
    marked = [row for row in marked if len(row.cells) == width]
    return Uncommented(
        delimiter, sorted(rows + marked, key=lambda row: row.line.number), True, quotes
    )


def first_record(head: Head, start: int, first: Row, delimiter: str, names: bool) -> int:
    """Pass the comments at the top, but leave to the reader any that could be a record."""
    for line in _above(head, first):
        fields = split(line.text[1:], delimiter)
        if line.start >= start and len(fields) == len(first.cells):
            doubtful = names and delimiter != " " and not columns.named_pair(fields)
            if FAILED_FORMULA.match(line.raw) or (doubtful and not _COMMENT.match(line.text)):
                return line.start
    return first.line.start


def commented_header(head: Head, body: Sequence[Row], delimiter: str) -> Row | None:
    """The last comment above the records, if it has as many fields and is like none of them."""
    for line in _above(head, body[0])[-1:]:
        for mark in dict.fromkeys((delimiter, " ", ",")):
            cells = split(line.text.lstrip("#% \t"), mark)
            if len(cells) != usual_width(body) or FAILED_FORMULA.match(line.raw):
                continue
            is_new = not any({*cells} & {*row.cells} for row in body) and not any(
                map(is_number, cells)
            )
            if columns.named_pair(cells, sure=True) or (mark == delimiter and is_new):
                return Row(line, cells)
    return None


def konect_words(head: Head, first: Row) -> tuple[str, ...]:
    """KONECT's words for the graph (sym, asym or bip) and for its weights, such as dynamic."""
    found = (_KONECT.match(line.text) for line in _above(head, first))
    return next((words.groups() for words in found if words), ())


def declared_direction(head: Head, first: Row) -> str | None:
    """Either "directed" or "undirected", if the comments of KONECT or of SNAP say so."""
    if konect := konect_words(head, first):
        return {"sym": "undirected", "asym": "directed"}.get(konect[0])
    found = (_SNAP_DIRECTION.match(line.text) for line in _above(head, first))
    return next((word[1].lower() for word in found if word), None)


def commented_size(head: Head, first: Row) -> Declared | None:
    for line in _above(head, first):
        if (found := _KONECT_SIZES.fullmatch(line.text)) and konect_words(head, first):
            return Declared(int(found[1]), line.number, "at least")
        if found := _SNAP_SIZES.fullmatch(line.text):
            return Declared(int(found[1]), line.number, "remark")
    return None


def _above(head: Head, row: Row) -> list[Line]:
    return [line for line in head.lines[: row.line.number - 1] if _MARKED.match(line.text)]
