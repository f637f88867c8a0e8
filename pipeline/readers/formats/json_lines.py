"""JSON Lines: an object or an array on each line, whose fields are the table's columns.

Arrow parses a run of lines. If it cannot, they are parsed one by one, which finds a bad one too.
"""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.json

from pipeline.errors import InputError
from pipeline.readers.context import ReadContext
from pipeline.readers.guessing.excerpts import Excerpt, from_texts
from pipeline.readers.guessing.head import Head, lines_across
from pipeline.readers.guessing.tables import Choice, Table, constants_of
from pipeline.readers.pairs import Pairs
from pipeline.readers.parsing.id_columns import IdColumns, Ids, as_texts
from pipeline.readers.parsing.line_buffer import LineBuffer, line_number
from pipeline.readers.plans import FilePlan
from pipeline.settings.reading import ReadOptions


@dataclass(frozen=True)
class JsonLines:
    columns: IdColumns
    start: int

    @property
    def size(self) -> int:
        return self.columns.source.size

    def read(self, context: ReadContext) -> Iterator[Pairs]:
        source = self.columns.source
        buffer, first = (
            LineBuffer(source, context.buffer, self.start),
            line_number(source, self.start),
        )
        previous = b""
        for _ in buffer.lines():
            content = bytes(buffer.content[buffer.start : buffer.end])
            lines = content.splitlines()[previous.endswith(b"\r") and content.startswith(b"\n") :]
            numbers = [i for i, line in enumerate(lines, first) if line.strip()]
            ends = self._at_once(content, len(numbers)) or self._one_by_one(lines, first)
            given = zip(ends, self.columns.constants, strict=True)
            yield from self.columns.pairs(
                context, [e if c is None else None for e, c in given], numbers
            )
            first, previous = first + len(lines), content

    def _at_once(self, content: bytes, rows: int) -> list[pa.Array] | None:
        kind = pa.int64() if self.columns.ids == "integers" else pa.large_string()
        schema = pa.schema([(name, kind) for name in self.columns.names])
        try:
            table = pyarrow.json.read_json(
                pa.py_buffer(content),
                pyarrow.json.ReadOptions(use_threads=False, block_size=len(content) + 1),
                pyarrow.json.ParseOptions(schema, unexpected_field_behavior="ignore"),
            )
        except pa.ArrowException:
            return None
        return [c.combine_chunks() for c in table.columns] if len(table) == rows else None

    def _one_by_one(self, lines: Sequence[bytes], first: int) -> list[pa.Array]:
        rows = []
        for number, line in enumerate(lines, first):
            if line.strip():
                rows.append(fields := _fields(line))
                if fields is None and not self.columns.skip_bad_rows:
                    raise InputError(
                        f"{self.columns.source.name}, line {number}: is no JSON object or array. "
                        "Correct it; if the file is truncated, copy it again."
                    )
        return [
            as_texts(_text((row or {}).get(name)) for row in rows) for name in self.columns.names
        ]


def is_json_lines(head: Head) -> bool:
    """A whole document on one line is not: it has lists or objects where an edge has its ids."""
    first = next((line.text for line in head.lines if line.text.strip()), "")
    fields = _fields(first) if first.lstrip()[:1] in "[{" else None
    return (
        bool(fields)
        and any(map(_text, (fields or {}).values()))
        and not {"nodes", "edges", "links"} & {*(fields or ())}
    )


def plan_json_lines(head: Head, options: ReadOptions) -> Table:
    source, lines = head.source, [line for line in head.lines if line.text.strip()]
    rows = [_fields(line.text) or {} for line in lines]
    if not (names := list(dict.fromkeys(name for row in rows for name in row))):
        raise head.fault(lines[0], "is no JSON object or array. Correct it, or leave out --format.")

    def excerpt(wanted: int) -> Excerpt:
        texts, is_whole = lines_across(source, lines[0].start, wanted)
        found = list(filter(None, map(_fields, texts)))
        cells = [from_texts([_text(row.get(name)) for row in found]) for name in names]
        return Excerpt(cells, is_whole, not (is_whole or source.seekable))

    def plan(choice: Choice) -> FilePlan:
        if max(choice.pair) >= len(choice.names):
            listed = ", ".join(names[:12])
            raise head.fault(lines[0], f"has only the fields {listed}. Edges need two with ids.")
        keys, constants = (
            [choice.names[i] for i in choice.pair],
            constants_of(source, len(names), choice),
        )
        is_named = any(isinstance(row.get(key), str) for row in rows for key in keys)
        ids: Ids = "names" if (options.ids or "names" * is_named) == "names" else "integers"
        chosen = IdColumns(
            source, ids, options.skip_bad_lines, keys, constants, has_others=len(names) > 2
        )
        split, description = JsonLines(chosen, lines[0].start), f"JSON Lines, {choice.described}"
        return FilePlan(
            source,
            [split],
            head.estimated_lines,
            ids,
            description,
            header=choice.meaning,
            unit="line",
        )

    return Table(source, len(names), names, excerpt, plan, line=lines[0].number)


def _fields(line: str | bytes) -> dict[str, Any] | None:
    """An array's fields are named by their positions."""
    try:
        value = json.loads(line)
    except (ValueError, RecursionError):
        return None
    if isinstance(value, list):
        return {str(i): item for i, item in enumerate(value)}
    return value if isinstance(value, dict) else None


def _text(value: Any) -> str:
    """Empty for what can be no id."""
    text = (
        str(value) if isinstance(value, str | int | float) and not isinstance(value, bool) else ""
    )
    return (
        text
        if text.isascii()
        else text.encode(errors="surrogatepass").decode(errors="surrogateescape")
    )
