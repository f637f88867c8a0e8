"""Chooses the two columns of ids, once for all the files of a table.

--columns decides, or a header that names a source and a target. Otherwise names and positions give
an expected pair, and the values confirm it, overrule it, or leave the choice to the user.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.errors import InputError
from pipeline.readers.guessing import columns, evidence
from pipeline.readers.guessing.excerpts import Excerpt, from_texts
from pipeline.readers.guessing.lookalikes import OVERRIDE
from pipeline.readers.guessing.tables import Choice, Table, partitions_of
from pipeline.settings.reading import ReadOptions

# A first look settles an ordinary file at little cost. (Rows, and the files that they come from.)
_LOOKS = (2000, 16), (200_000, 500)


@dataclass(frozen=True)
class Chosen:
    choice: Choice
    note: str | None = None  # for the line that says how the input was read
    suspicion: str | None = None  # a warning, should no triangle be found


def choose(tables: Sequence[Table], options: ReadOptions) -> Chosen:
    """The tables have one shape, and those that have a header have the same."""
    first = next((table for table in tables if table.headings), tables[0])
    partitions, names = list(partitions_of(first.source)), list(first.headings)
    if partitions:
        names = [*names, *[""] * first.width][: first.width] + partitions
    if options.columns:
        return Chosen(Choice(_asked_for(options.columns, names, first), names, False))
    if pair := first.pair or columns.named_pair(names, sure=True):
        return Chosen(Choice(pair, names, False))
    if problem := next((table for table in tables if table.problem), None):
        raise InputError(f"{problem.place}: {problem.problem}")
    if [name.lower() for name in names[:2]] in (["id", "label"], ["id", "name"]):
        raise InputError(
            f"{first.place}: looks like a table of vertices. Name the file with the edges. "
            + OVERRIDE
        )
    expected = _expected(first, names, partitions)
    if first.width + len(partitions) <= max(2, max(expected)):
        return Chosen(Choice(expected, names, True))
    return _by_values(tables, first, Choice(expected, names, True), options.ids == "names")


def wanted_names(option: str | None) -> set[str]:
    """The names, rather than positions, that --columns gives."""
    parts = _parts(option) if option else ()
    return {part.casefold() for part in parts if not part.isdecimal()}


def _expected(table: Table, names: list[str], partitions: list[str]) -> tuple[int, int]:
    ends = [i for i, name in enumerate(partitions, table.width) if columns.names_an_end(name)]
    if ends or (partitions and table.width == 1):
        return (ends or [table.width + len(partitions) - 1])[0], 0
    if pair := columns.named_pair(names):
        return pair
    return (0, 1) if table.prose else columns.expected_pair(names[: table.width])


def _by_values(tables: Sequence[Table], first: Table, expected: Choice, as_names: bool) -> Chosen:
    for rows, files in _LOOKS:
        excerpt = _excerpt(tables, rows, files)
        if not len(excerpt.columns[0][0]):
            return Chosen(expected)
        verdict = evidence.weigh(excerpt, expected.pair, as_names)
        if verdict.is_clear or excerpt.is_whole:
            break
    choice = Choice(verdict.pair, expected.names, True)
    likelier, usual = (f"{c.pair[0] + 1},{c.pair[1] + 1}" for c in (choice, expected))
    if not verdict.is_decisive:
        raise InputError(
            f"{first.place}: {choice.described} look more like the ends of edges than "
            f"{expected.described}, but not surely. Choose with --columns {likelier} if they are."
        )
    others = [choice.column(i) for i in range(len(excerpt.columns)) if i not in choice.pair]
    suspicion = (
        f"{choice.described} share next to no ids, so the graph is bipartite as read. If the ids "
        f"are in other columns, choose with --columns: there is also {', '.join(others[:12])}."
    )
    note = "the columns were chosen by their values" if likelier != usual else None
    return Chosen(choice, note, suspicion if verdict.is_apart else None)


def _excerpt(tables: Sequence[Table], rows: int, files: int) -> Excerpt:
    places = np.linspace(0, len(tables) - 1, min(files, len(tables))).round().astype(int)
    excerpts = []
    for table in (tables[i] for i in places):
        own = table.excerpt(-(-rows // len(places)))
        fixed = (from_texts([value]) for value in partitions_of(table.source).values())
        length = len(own.columns[0][0])
        added = [(values.repeat(length), kinds.repeat(length)) for values, kinds in fixed]
        excerpts.append(Excerpt([*own.columns, *added], own.is_whole, own.is_start))
    return Excerpt.pooled(excerpts, is_all=len(places) == len(tables))


def _asked_for(option: str, names: Sequence[str], table: Table) -> tuple[int, int]:
    found = []
    for wanted in _parts(option):
        matches = [i for i, name in enumerate(names) if name == wanted]
        matches += [i for i, name in enumerate(names) if name.casefold() == wanted.casefold()]
        if wanted.isdecimal() and int(wanted) > 0:
            matches = [int(wanted) - 1]
        if not matches:
            known = f"its columns are {', '.join(names[:12])}" if names else "it has no header"
            raise InputError(
                f"{table.source.name}: has no column {wanted!r}; {known}. "
                "Give --columns two names, or two positions counted from 1."
            )
        found.append(matches[0])
    if found[0] == found[1]:
        raise InputError(f"--columns {option}: names one column twice. Give two different ones.")
    return found[0], found[1]


def _parts(option: str) -> list[str]:
    parts = [part.strip() for part in option.split(",")]
    if len(parts) != 2 or not all(parts):
        raise InputError(f"--columns {option}: give two names or positions, as in --columns 1,2.")
    return parts
