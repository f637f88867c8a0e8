"""Chooses the two columns of ids, once for all the parts of a table.

The plain reading is what --columns, else the header, else their position gives. It stands unless
one of the `facts` disproves it. Any other reading, and any doubt, is a warning.
"""

import dataclasses
import itertools
from collections.abc import Sequence

from pipeline.errors import InputError
from pipeline.readers.column_option import asked_for, weight_asked_for
from pipeline.readers.guessing import columns, facts
from pipeline.readers.guessing.lookalikes import VERTICES
from pipeline.readers.guessing.tables import Choice, Table, partitions_of, pooled_excerpt
from pipeline.readers.guessing.values import MANY, Ends, Values, is_renaming
from pipeline.settings.reading import ReadOptions

Pair = tuple[int, int]
_JUDGED = 32  # columns
# A first look settles an ordinary file at little cost. (Rows, and the files that they come from.)
_LOOKS = (2000, 16), (200_000, 500)


def choose(tables: Sequence[Table], options: ReadOptions) -> tuple[Choice, list[str]]:
    """The columns and the warnings, for tables of one shape and with one header or none."""
    first = next((table for table in tables if table.headings), tables[0])
    partitions, names = list(partitions_of(first.source)), list(first.headings)
    if partitions:
        names = [*names, *[""] * first.width][: first.width] + partitions
    weight, doubts = weight_asked_for(options, names, first)
    choice, warnings = _ends(tables, first, names, weight, options)
    if weight in choice.pair:
        raise InputError(
            f"{first.source.name}: {choice.described} are the ends of the edges, and --weight "
            f"{options.weight} names one of them. Choose other columns with --weight or --columns."
        )
    return dataclasses.replace(choice, weight=weight), [*warnings, *doubts]


def _ends(
    tables: Sequence[Table],
    first: Table,
    names: list[str],
    weight: int | None,
    options: ReadOptions,
) -> tuple[Choice, list[str]]:
    if options.columns:
        return asked_for(options.columns, names, first)
    if first.pair:
        return Choice(first.pair, names, is_guess=False), []
    if is_guess := not columns.named_pair(names, sure=True):
        if table := next((table for table in tables if table.problem), None):
            raise InputError(f"{table.place}: {table.problem}")
        if [name.lower() for name in names[:2]] in (["id", "label"], ["id", "name"]):
            raise InputError(f"{first.place}: {VERTICES}")
    named = list(columns.named_pairs(names)) if first.prose else columns.pairs_in_header(names)
    named = [pair for pair in named if weight not in pair or not is_guess]
    pair, others = _plain_pair_and_others(first, names, named, weight)
    plain = Choice(pair, names, is_guess)
    if not others or not (measured := _measured(tables, plain, others, options.ids == "names")):
        return plain, []
    return _verdict(first, plain, measured[0], measured[1:], named)


def _plain_pair_and_others(
    table: Table, names: list[str], named: list[Pair], weight: int | None
) -> tuple[Pair, list[Pair]]:
    """Without a pair in the header: the first two columns that it does not call `time` or such."""
    width = table.width + len(partitions_of(table.source))
    kept = [] if table.prose else columns.candidates(names[: table.width])[:_JUDGED]
    kept = [i for i in kept if i != weight]
    free = [i for i in range(min(max(width, 3), _JUDGED)) if i != weight]
    by_partition = [i for i in range(table.width, width) if columns.names_an_end(names[i])]
    attributes = {i for i, name in enumerate(names[:_JUDGED]) if columns.is_attribute(name)}
    every_pair = itertools.combinations(free, 2)
    others = [(i, j) for i, j in every_pair if (i in attributes) == (j in attributes)]
    has_one_column = table.width - (weight is not None and weight < table.width) == 1
    if not columns.named_pair(names, sure=True) and (
        by_partition or (has_one_column and width > table.width)
    ):
        pair, others = _with_partition((by_partition or [width - 1])[0], free[0], names), []
    elif named:  # the first two columns are its rivals, and all others if its names are vague
        pair = named[0]
        rest = [i for i in kept if i not in pair and columns.is_vague(names[pair[0]])]
        first_two = [] if columns.is_vague(names[pair[0]]) else itertools.combinations(kept[:2], 2)
        others = list(dict.fromkeys([*named, *itertools.combinations(rest[:8], 2), *first_two]))
    else:
        pair = (kept[0], kept[1]) if len(kept) > 1 else (free[0], free[1])
    return pair, [other for other in others if {*other} != {*pair} and max(*other, *pair) < width]


def _with_partition(partition: int, column: int, names: Sequence[str]) -> Pair:
    """A partition gives the source of its edges, unless the names say that it gives the target."""
    is_target = columns.names_a_target(names[partition]) or columns.names_a_source(names[column])
    if is_target or (column, partition) in columns.named_pairs(names):
        return column, partition
    return partition, column


def _measured(
    tables: Sequence[Table], plain: Choice, others: list[Pair], as_names: bool
) -> list[Ends]:
    """The plain pair, and then those of the others that hold ids."""
    for rows, files in _LOOKS:
        excerpt = pooled_excerpt(tables, rows, files)
        if not len(excerpt.columns[0][0]):
            return []
        judged = {*plain.pair, *itertools.chain(*others)}
        values = {i: Values(excerpt, i, plain, as_names) for i in judged}
        own = Ends(*(values[i] for i in plain.pair))
        usable = [pair for pair in others if all(values[i].holds_ids for i in pair)]
        rivals = [Ends(values[i], values[j]) for i, j in usable]
        if excerpt.is_whole or not any(_may_compete(rival, own) for rival in rivals):
            break
    return [own, *rivals]


def _may_compete(rival: Ends, plain: Ends) -> bool:
    """Whether more rows could make a rival look better than the plain pair."""
    has_many_ids = all(len(column.distinct) > 100 for column in plain.columns)
    is_sound = has_many_ids and plain.overlap > 0.5 and not (plain.are_loops or plain.is_cut_short)
    is_of_one_kind = rival.columns[0].is_numeric == rival.columns[1].is_numeric
    is_near = rival.overlap > 0.2 or (rival.is_cut_short and rival.shared > 0)
    is_poorer = 2 * len(rival.columns[0].distinct) < len(plain.columns[0].distinct)
    is_threat = is_near and (plain.shared_with(rival) is not None or not is_poorer)
    return is_of_one_kind and (is_threat or not is_sound)


def _verdict(
    table: Table, plain: Choice, own: Ends, rivals: list[Ends], named: list[Pair]
) -> tuple[Choice, list[str]]:
    def warned(chosen: Choice, reason: str, other: Choice) -> tuple[Choice, list[str]]:
        return chosen, [
            f"{table.source.name}: {chosen.described} are read as the ends of edges, {reason}. "
            f"Confirm that with {chosen.flag}, or choose {other.described} with {other.flag}."
        ]

    choices = {rival: Choice(rival.pair, plain.names, plain.is_guess) for rival in rivals}
    is_vague = bool(named) and columns.is_vague(plain.names[plain.pair[0]])
    disproof = facts.disproof_of_vague_names if is_vague else facts.disproof
    found = {rival: disproof(own, rival) for rival in rivals if is_vague or not named}
    if remaining := [rival for rival in found if found[rival]]:
        best = max(remaining, key=lambda rival: (rival.pair in named, _merit(rival)))
        if best.pair == (0, 1) and not named and plain.names[0].lower() == "id":
            return choices[best], []  # `id` proves to be a vertex, so the position stands after all
        return warned(choices[best], f"since {found[best]}", plain)
    for rival, other in choices.items():
        if named and _is_second_pair(rival, own, plain.names, named):
            return warned(plain, "but a second pair may as well be meant", other)
        if not named and (fact := next(filter(None, map(facts.holds_no_ids, own.columns)), None)):
            raise InputError(
                f"{table.place}: {fact}, and it is not clear which columns hold the ends of "
                f"edges. Choose them, as with {other.flag} for {other.described}."
            )
        if not named and (doubt := facts.doubt(own, rival)):
            return warned(plain, f"but {doubt}", other)
    return plain, []


def _is_second_pair(rival: Ends, plain: Ends, names: Sequence[str], named: list[Pair]) -> bool:
    """One that the header names no less clearly; or one that looks more like ends."""
    is_vague, is_rival_vague = (columns.is_vague(names[ends.pair[0]]) for ends in (plain, rival))
    if rival.pair in named:
        is_same_graph = all(map(is_renaming, plain.columns, rival.columns))
        return (is_vague or not is_rival_vague) and not is_same_graph
    if not is_vague:  # a column called `source` may also tell where a record came from
        is_like_ends = rival.overlap > 0.2 and not rival.columns[0].never_repeats
        return is_like_ends and rival.shared > max(MANY, 5 * plain.shared)
    enough = min(MANY, plain.shared) if rival.pair == (0, 1) else plain.shared
    return min(plain.pair) > 0 and rival.overlap > 0.2 and rival.shared > enough


def _merit(rival: Ends) -> tuple[float, ...]:
    """The order among the readings that remain. Numbers may be shared by chance; names are not."""
    is_linked = bool(rival.bond or (rival.are_possible and not rival.is_numeric))
    is_first, score = rival.pair == (0, 1), rival.part**2 * rival.shared
    return is_first and is_linked, rival.share_hubs, is_linked, is_first, score
