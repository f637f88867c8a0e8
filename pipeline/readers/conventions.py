"""Settles, once for all files, whether the weights have a decimal point or a decimal comma.

Planning reads an excerpt with the mappers' own readers, and collects the texts that they would turn
into weights. The excerpt does not depend on how the input is split, so neither does any weight.
"""

import contextlib
import dataclasses
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pipeline.errors import InputError
from pipeline.readers.context import ReadContext
from pipeline.readers.pairs import Pairs
from pipeline.readers.parsing.edge_lines import LineRange
from pipeline.readers.parsing.line_buffer import NO_END
from pipeline.readers.parsing.spellings import Convention, convention_of, may_be_a_thousand
from pipeline.readers.parsing.weights import WeightCollector, WeightParser
from pipeline.readers.plans import FilePlan, Plan, Split

_SMALL_BYTES = 4 << 20  # an input up to this size is read whole
_MOST_FILES = 32  # of a larger one
_WINDOWS, _WINDOW_BYTES = 64, 1 << 14  # across the files that can seek
_RECORDS = 1 << 16  # from the starts of the other files
_MEMORY = 64 << 20


@dataclass(frozen=True)
class SettledSplit:
    """A split whose weights are held to a convention."""

    split: Split
    convention: Convention

    @property
    def size(self) -> int:
        return self.split.size

    def read(self, context: ReadContext) -> Iterator[Pairs]:
        context.weight_parser = WeightParser(self.convention)
        return self.split.read(context)


def with_convention(plan: Plan) -> Plan:
    texts = _weight_texts([file for file in plan.files if file.splits])
    convention = convention_of(itertools.chain.from_iterable(texts.values()))
    splits = tuple(SettledSplit(split, convention) for split in plan.splits)
    notes = (*plan.notes, "weights with a decimal comma") if convention == "comma" else plan.notes
    doubts = (_doubt(name, fields, convention) for name, fields in texts.items())
    warnings = (*plan.warnings, *itertools.islice(filter(None, doubts), 1))
    return dataclasses.replace(plan, splits=splits, notes=notes, warnings=warnings)


def _doubt(name: str, fields: list[bytes], convention: Convention) -> str | None:
    """A warning for a file whose own weights leave open what a point before three digits means."""
    example = next(filter(may_be_a_thousand, fields), None)
    if example is None or convention == "point" or convention_of(fields) != "unsettled":
        return None
    if convention == "comma":
        return (
            f"{name}: the point in the weight {example.decode()} is read as a thousands separator, "
            "since other files have a decimal comma. If it is a decimal point, write all weights "
            "in one way."
        )
    if any(field.isdigit() for field in fields):
        return (
            f"{name}: the point in the weight {example.decode()} is read as a decimal point, "
            "though other weights have no decimals. If it sets off thousands, remove such points."
        )
    return None


def _weight_texts(files: Sequence[FilePlan]) -> dict[str, list[bytes]]:
    """By the name of their file."""
    is_small = sum(file.source.size for file in files) <= _SMALL_BYTES
    if not is_small:
        files = [files[i] for i in _spread(len(files) - 1, _MOST_FILES)]
    context, collector = ReadContext(Counter(), 0, _MEMORY), WeightCollector()
    context.weight_parser, context.has_fast_path = collector, False
    texts: dict[str, list[bytes]] = {}
    for file in files:
        first = file.splits[0]
        collector.fields = texts[file.source.name] = []
        with contextlib.suppress(InputError):  # the mapper that meets it reports it
            if isinstance(first, LineRange):
                windows = None if is_small else _WINDOWS // len(files)
                _read(_windows(first, windows), context, collector, NO_END)
            else:
                _read(
                    file.splits, context, collector, NO_END if is_small else _RECORDS // len(files)
                )
    return texts


def _read(
    splits: Sequence[Split], context: ReadContext, collector: WeightCollector, records: int
) -> None:
    """Collect the weights of so many records. Typed numbers have no texts, and end the reading."""
    before = len(collector.fields)
    for split in splits:
        for pairs in split.read(context):
            collected = len(collector.fields) - before
            if collected >= records or (len(pairs.v) and not collected and records < NO_END):
                del collector.fields[before + records :]
                return


def _windows(first: LineRange, count: int | None) -> list[LineRange]:
    """So many ranges from the first line to the last; for None, the whole file."""
    layout = dataclasses.replace(first.layout, skip_bad_lines=True)
    whole = dataclasses.replace(first, layout=layout, stop=NO_END)
    length = first.source.size - first.start
    if count is None or length <= count * _WINDOW_BYTES:
        return [whole]
    if not first.source.seekable:
        return [dataclasses.replace(whole, stop=first.start + count * _WINDOW_BYTES)]
    starts = (first.start + offset for offset in _spread(length - _WINDOW_BYTES, count))
    return [
        dataclasses.replace(whole, start=at, stop=at + _WINDOW_BYTES, mid_line=at > first.start)
        for at in starts
    ]


def _spread(last: int, count: int) -> list[int]:
    """At most so many numbers at even distances, from 0 to `last`."""
    return sorted({last * i // (count - 1) for i in range(count)})
