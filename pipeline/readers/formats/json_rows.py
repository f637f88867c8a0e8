"""JSON objects or arrays as the rows of a table, for JSON Lines and for whole documents."""

import json
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import pyarrow as pa

from pipeline.errors import InputError
from pipeline.readers.formats.weight_option import unknown_attribute
from pipeline.readers.guessing.excerpts import Excerpt, from_texts
from pipeline.readers.guessing.tables import Choice, Table, constants_of, partitions_of
from pipeline.readers.parsing.id_columns import IdColumns, Ids, as_texts
from pipeline.readers.parsing.layout import WeightColumn
from pipeline.readers.parsing.spellings import unambiguous
from pipeline.readers.plans import FilePlan
from pipeline.readers.streams.source import Source
from pipeline.settings.reading import ReadOptions

Row = dict[str, Any]


def as_row(value: Any) -> Row | None:
    """An array's fields are named by their positions. None for any other value than these two."""
    if isinstance(value, list):
        return {str(i): item for i, item in enumerate(value)}
    return value if isinstance(value, dict) else None


def parsed_row(line: str | bytes) -> Row | None:
    try:
        return as_row(json.loads(line))
    except (ValueError, RecursionError):
        return None


def id_text(value: Any) -> str:
    """Empty for what can be no id."""
    if isinstance(value, bool) or not isinstance(value, str | int | float | Decimal):
        return ""
    text = str(value)
    if text.isascii():
        return text
    return text.encode(errors="surrogatepass").decode(errors="surrogateescape")


def columns_of(rows: Sequence[Row], chosen: IdColumns) -> list[pa.Array]:
    """The texts of the two ids, and of any weight."""
    columns = [as_texts(id_text(row.get(name)) for row in rows) for name in chosen.names]
    if chosen.weight:
        columns.append(as_texts(_weight_text(row.get(chosen.weight.name)) for row in rows))
    return columns


def _weight_text(value: Any) -> str:
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, float | Decimal):
        return unambiguous(str(value))
    return json.dumps(value, default=float) if isinstance(value, list | dict) else id_text(value)


@dataclass(frozen=True)
class JsonTable:
    source: Source
    options: ReadOptions
    first_rows: Sequence[Row]  # their keys are the table's columns
    more_rows: Callable[[int], tuple[list[Row], bool]]  # about so many, and whether they are all
    all_rows: Callable[[], Iterable[Row]]
    plan_columns: Callable[[IdColumns, Choice], FilePlan]
    line: int | None = None  # of the first row, if each has a line

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(name for row in self.first_rows for name in row))

    def table(self) -> Table:
        _refuse_neo4j(self.source, self.first_rows[0])
        names = self.names
        return Table(
            self.source,
            len(names),
            names,
            self._excerpt,
            self._plan,
            line=self.line,
            has_loose_fields=True,
        )

    def _excerpt(self, wanted: int) -> Excerpt:
        rows, is_whole = self.more_rows(wanted)
        cells = [from_texts([id_text(row.get(name)) for row in rows]) for name in self.names]
        is_across = self.line is not None and self.source.seekable
        return Excerpt(cells, is_whole, not (is_whole or is_across))

    def _plan(self, choice: Choice) -> FilePlan:
        names = self.names
        if max(choice.pair) >= len(choice.names):
            place = f"{self.source.name}, line {self.line}" if self.line else self.source.name
            raise InputError(
                f"{place}: has only the fields {', '.join(names[:12])}. Edges need two with ids."
            )
        keys = [choice.names[i] for i in choice.pair]
        is_named = any(isinstance(row.get(key), str) for row in self.first_rows for key in keys)
        if self.options.ids:
            is_named = self.options.ids == "names"
        ids: Ids = "names" if is_named else "integers"
        columns = IdColumns(
            self.source,
            ids,
            self.options.skip_bad_lines,
            keys,
            constants_of(self.source, len(names), choice),
            has_others=len(names) > 2,
            unit="line" if self.line else "edge",
            weight=self._weight(self.options.weight, keys) if self.options.weight else None,
        )
        return self.plan_columns(columns, choice)

    def _weight(self, wanted: str, id_keys: Sequence[str]) -> WeightColumn:
        """A key or a partition, by its name or position. The first rows may all lack that key."""
        partitions = partitions_of(self.source)
        names = [*self.names, *partitions]
        if wanted.isdecimal() and 0 < int(wanted) <= len(names):
            wanted = names[int(wanted) - 1]
        elif wanted not in names:
            wanted = next((name for name in names if name.casefold() == wanted.casefold()), wanted)
        is_known = wanted in names or any(wanted in row for row in self.all_rows())
        if wanted in id_keys or not is_known:
            raise unknown_attribute(self.source, wanted, (n for n in names if n not in id_keys))
        constant = None if wanted in self.names else partitions.get(wanted)
        return WeightColumn(name=wanted, constant=constant)


def _refuse_neo4j(source: Source, row: Row) -> None:
    """Its nodes would pass for edges from the word `node` to their ids."""
    is_node = row.get("type") == "node" and "id" in row and {"labels", "properties"} & row.keys()
    is_relationship = row.get("type") == "relationship" and isinstance(row.get("start"), dict)
    if is_node or is_relationship:
        raise InputError(
            f"{source.name}: is a JSON export of Neo4j (APOC), which cannot be read. Export the "
            "graph with apoc.export.graphml.all instead."
        )
