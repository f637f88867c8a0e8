"""Files to batches of id pairs.

    files = find_files(inputs)                  paths, directories and globs
    chosen = plan(files, options, split_bytes)  on the client, from the start of each file
    read(splits, counters, salt, memory)        in each mapper
    conclude(chosen, counters)                  on the client, with the mappers' counters summed

A run whose phase 0 is finished plans nothing, so the formats load on use.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from pipeline.readers.context import ReadContext
from pipeline.readers.discovery.files import find_files
from pipeline.readers.pairs import Pairs
from pipeline.readers.plans import Plan, Reading, Split
from pipeline.settings.reading import ReadOptions
from pipeline.storage import Entry

__all__ = ["conclude", "find_files", "plan", "read"]


def plan(files: Sequence[Entry], options: ReadOptions, split_bytes: int = 1 << 62) -> Plan:
    """Recognise each file and cut it into splits of about `split_bytes`, where it can be cut."""
    from pipeline.readers.planning import plan_files

    chosen = plan_files(files, options, split_bytes)
    if options.weight:
        from pipeline.readers.conventions import with_convention

        return with_convention(chosen)
    return chosen


def read(
    splits: Iterable[Split], counters: Counter[str], salt: int, memory: int
) -> Iterator[Pairs]:
    """The records of some splits. `salt` varies the hash of names; `memory` is in bytes."""
    context = ReadContext(counters, salt, memory)
    for split in splits:
        for pairs in split.read(context):
            context.records += len(pairs.v)
            yield pairs


def conclude(plan: Plan, counters: Counter[str]) -> Reading:
    """Make the checks that need all of the input, and say how it was read."""
    from pipeline.readers.conclusion import reading_of

    return reading_of(plan, counters)
