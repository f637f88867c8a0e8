"""Finds the columns that the user asks for, by name or by position."""

from collections.abc import Sequence

from pipeline.errors import InputError
from pipeline.readers.guessing.tables import Choice, Table, partitions_of
from pipeline.settings.reading import ReadOptions


def wanted_names(option: str | None) -> set[str]:
    """The names, rather than positions, that --columns gives."""
    return (
        {part.casefold() for part in _parts(option) if _is_name(part, option)} if option else set()
    )


def asked_for(option: str, names: Sequence[str], table: Table) -> tuple[Choice, list[str]]:
    """The columns of --columns, and a warning if its positions are also the names of others."""
    parts = _parts(option)
    v, w = (column_of(part, _is_name(part, option), names, table) for part in parts)
    if v == w:
        raise InputError(f"--columns {option}: names one column twice. Give two different ones.")
    choice = Choice((v, w), names, is_guess=False)
    if all(part in names for part in parts):
        labelled = Choice((names.index(parts[0]), names.index(parts[1])), names, is_guess=False)
        if labelled.pair != choice.pair:
            return choice, [
                f"{table.source.name}: --columns {option} counts positions from 1, so "
                f"{choice.described} are read. For the columns labelled {parts[0]} and "
                f"{parts[1]}, give {labelled.flag}."
            ]
    return choice, []


def weight_asked_for(
    options: ReadOptions, names: Sequence[str], table: Table
) -> tuple[int | None, list[str]]:
    """The column of --weight, and a warning if its position is also the name of another."""
    if options.weight is None:
        return None, []
    wanted, width = options.weight.strip(), table.width + len(partitions_of(table.source))
    has_labels = wanted == "0" or bool(options.columns and _is_name(wanted, options.columns))
    if wanted.isdecimal() and not (has_labels and wanted in names):
        if 0 < int(wanted) <= width:
            return int(wanted) - 1, _doubts_of_position(wanted, names, table, options)
    elif (named := _named(wanted, names)) is not None:
        return named, []
    elif wanted.casefold() == "weight" and (table.pair or (width == 3 and not names)) and width > 2:
        return 2, []  # it is the only value that an edge has, or the one that KONECT calls so
    if table.has_loose_fields:
        return None, []  # the format looks for it in the later rows
    remedy = "Give --weight a name, or a position counted from 1."
    if width < 3:
        remedy = "Leave out --weight."
    raise InputError(
        f"{table.source.name}: has no column {wanted!r}; {_known(names, width)}. {remedy}"
    )


def _doubts_of_position(
    wanted: str, names: Sequence[str], table: Table, options: ReadOptions
) -> list[str]:
    """pandas labels the columns 0, 1, 2, so its column 2 is the third."""
    if wanted not in names or (labelled := names.index(wanted) + 1) == int(wanted):
        return []
    doubt = (
        f"{table.source.name}: --weight {wanted} counts positions from 1. For the column labelled "
        f"{wanted}, give --weight {labelled}"
    )
    if int(wanted) <= 2 and not options.columns:
        raise InputError(f"{doubt}; else choose the ends of the edges with --columns.")
    return [f"{doubt}."]


def column_of(wanted: str, is_name: bool, names: Sequence[str], table: Table) -> int:
    """One column, counted from 0."""
    if not is_name:
        return int(wanted) - 1
    if (named := _named(wanted, names)) is None:
        raise InputError(
            f"{table.source.name}: has no column {wanted!r}; {_known(names, table.width)}. "
            "Give --columns two names, or two positions counted from 1."
        )
    return named


def _named(wanted: str, names: Sequence[str]) -> int | None:
    matches = [i for i, name in enumerate(names) if name == wanted]
    matches += [i for i, name in enumerate(names) if name.casefold() == wanted.casefold()]
    return matches[0] if matches else None


def _known(names: Sequence[str], width: int) -> str:
    if names:
        more = " and others" if len(names) > 12 else ""
        return f"its columns are {', '.join(names[:12])}{more}"
    return f"it has no header, and {width} columns"


def _is_name(part: str, option: str) -> bool:
    """No position is 0, so the numbers of a pair with a 0 are labels, as pandas gives them."""
    has_zero = any(other.isdecimal() and not int(other) for other in _parts(option))
    return has_zero or not part.isdecimal()


def _parts(option: str) -> list[str]:
    parts = [part.strip() for part in option.split(",")]
    if len(parts) != 2 or not all(parts):
        raise InputError(f"--columns {option}: give two names or positions, as in --columns 1,2.")
    return parts
