"""Finds the columns that the user asks for, by name or by position."""

from collections.abc import Sequence

from pipeline.errors import InputError
from pipeline.readers.guessing.tables import Choice, Table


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


def column_of(wanted: str, is_name: bool, names: Sequence[str], table: Table) -> int:
    """One column, counted from 0."""
    if not is_name:
        return int(wanted) - 1
    matches = [i for i, name in enumerate(names) if name == wanted]
    matches += [i for i, name in enumerate(names) if name.casefold() == wanted.casefold()]
    if not matches:
        known = f"its columns are {', '.join(names[:12])}" if names else "it has no header"
        raise InputError(
            f"{table.source.name}: has no column {wanted!r}; {known}. "
            "Give --columns two names, or two positions counted from 1."
        )
    return matches[0]


def _is_name(part: str, option: str) -> bool:
    """No position is 0, so the numbers of a pair with a 0 are labels, as pandas gives them."""
    has_zero = any(other.isdecimal() and not int(other) for other in _parts(option))
    return has_zero or not part.isdecimal()


def _parts(option: str) -> list[str]:
    parts = [part.strip() for part in option.split(",")]
    if len(parts) != 2 or not all(parts):
        raise InputError(f"--columns {option}: give two names or positions, as in --columns 1,2.")
    return parts
