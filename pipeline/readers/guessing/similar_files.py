"""Spares a directory of many text files the guesswork for each.

A file's look is what its first lines are without their digits. Once several files of one look have
been planned alike, the others take that plan over. The reader still holds every line to it.
"""

import dataclasses
import functools
from collections import defaultdict
from collections.abc import Callable, Hashable

from pipeline.readers.discovery.files import is_marker
from pipeline.readers.guessing.tables import Choice, Table, partitions_of
from pipeline.readers.parsing.edge_lines import LineRange, line_ranges
from pipeline.readers.plans import FilePlan
from pipeline.readers.streams.source import Source, source_of
from pipeline.storage import Entry

_MODELS = 8
_LOOK_BYTES = 1 << 13


class AlikeFiles:
    def __init__(
        self, plan_file: Callable[[Entry, Source | None], FilePlan | Table], split_bytes: int
    ) -> None:
        self._plan_file, self._split_bytes = plan_file, split_bytes
        self._models: dict[Hashable, list[Table]] = defaultdict(list)
        self._agreed: dict[tuple[Hashable, int], tuple[FilePlan, LineRange, bytes] | None] = {}
        self._seen = 0

    def draft(self, entry: Entry) -> FilePlan | Table:
        """What `plan_file` gives, or as good."""
        self._seen += 1
        if self._seen <= _MODELS or is_marker(entry) or entry.path.endswith(".graph"):
            return self._plan_file(entry, None)
        source = source_of(entry)
        look = _look(source, content := _opening(source))
        models, own = self._models[look], functools.cache(lambda: self._plan_file(entry, source))
        if len(models) < _MODELS:
            if look and isinstance(table := own(), Table) and not table.problem:
                models.append(table)
            return own()

        def table_of() -> Table:
            return table if isinstance(table := own(), Table) else models[0]

        def plan(choice: Choice) -> FilePlan:
            if taken := self._taken_over(look, choice, source, content):
                return taken
            return draft.plan(choice) if isinstance(draft := own(), Table) else draft

        return dataclasses.replace(
            models[0],
            source=source,
            excerpt=lambda rows: table_of().excerpt(rows),
            plan=plan,
        )

    def _taken_over(
        self, look: Hashable, choice: Choice, source: Source, content: bytes
    ) -> FilePlan | None:
        if (key := (look, id(choice))) not in self._agreed:
            self._agreed[key] = _agreement([table.plan(choice) for table in self._models[look]])
        if not (agreed := self._agreed[key]) or not content.startswith(agreed[2]):
            return None
        model, lines, _ = agreed
        return dataclasses.replace(
            model,
            source=source,
            splits=line_ranges(source, lines.layout, lines.start, self._split_bytes, False),
            estimated_records=source.size * content.count(b"\n") // len(content),
        )


def _opening(source: Source) -> bytes:
    if source.compression == "zip":
        return b""
    with source.open() as stream:
        return bytes(stream.read(_LOOK_BYTES))


def _look(source: Source, content: bytes) -> Hashable:
    """None for a file that is not plain enough to be judged by it."""
    lines = content.translate(None, b"0123456789").split(b"\n")[:-1]
    kinds = frozenset(lines[1:])
    if not (kinds and content.isascii()) or any(kind.count(b'"') % 2 for kind in kinds):
        return None
    return lines[0], kinds, source.suffix, *partitions_of(source).items()


def _agreement(plans: list[FilePlan]) -> tuple[FilePlan, LineRange, bytes] | None:
    """One of the plans, its first split and what stands above that, if all are alike.

    Now and then a first edge could pass for a line of sizes. If that is so of many, it is one.
    """
    plain = [plan for plan in plans if not plan.declared]
    firsts = [plan.splits[0] for plan in plain if plan.splits]
    lines = [split for split in firsts if isinstance(split, LineRange)]
    if 4 * len(lines) < 3 * len(plans) or any(plan.source.encoding for plan in plans):
        return None
    if any((own.layout, own.start) != (lines[0].layout, lines[0].start) for own in lines):
        return None
    with lines[0].source.open() as stream:
        return plain[0], lines[0], stream.read(lines[0].start)
