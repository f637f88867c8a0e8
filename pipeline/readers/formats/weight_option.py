"""Checks --weight against what a file has to offer."""

from collections.abc import Iterable

from pipeline.errors import InputError
from pipeline.readers.streams.source import Source
from pipeline.settings.reading import ReadOptions


def refuse_weight(source: Source, options: ReadOptions, reason: str) -> None:
    """For a file without weights. `reason` goes on from "has no weights, since"."""
    if options.weight:
        raise InputError(f"{source.name}: has no weights, since {reason}. Leave out --weight.")


def wants_weight(source: Source, options: ReadOptions, position: int | None = None) -> bool:
    """For a format with one value for an edge, which may stand in a column, counted from 1."""
    if options.weight and options.weight.casefold() not in ("weight", str(position or "weight")):
        raise InputError(
            f"{source.name}: has just one value for an edge, and none called {options.weight!r}. "
            "Use --weight weight."
        )
    return bool(options.weight)


def unknown_attribute(source: Source, wanted: str, available: Iterable[str]) -> InputError:
    listed = ", ".join(repr(name) for name in list(dict.fromkeys(available))[:12])
    remedy = f"Give --weight one of {listed}." if listed else "They have none; leave out --weight."
    return InputError(f"{source.name}: its edges have no attribute {wanted!r}. {remedy}")
