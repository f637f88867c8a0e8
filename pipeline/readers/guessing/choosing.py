"""Chooses the two columns of ids, once for all the parts of a table.

1. The plain pair is what --columns, else the header, else their position gives.
2. Other pairs of columns are its rivals. An excerpt of the rows is measured for each.
3. The plain pair stands unless one of the `facts` disproves it beside some rival.
4. Any other reading, and any doubt, is a warning.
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
    if options.columns:
        choice, warnings = asked_for(options.columns, names, first)
    elif first.pair:
        choice, warnings = Choice(first.pair, names, is_guess=False), []
    else:
        choice, warnings = _guessed(tables, first, names, weight, options.ids == "names")
    if weight in choice.pair:
        raise InputError(
            f"{first.source.name}: {choice.described} are the ends of the edges, and --weight "
            f"{options.weight} names one of them. Choose other columns with --weight or --columns."
        )
    return dataclasses.replace(choice, weight=weight), [*warnings, *doubts]


def _guessed(
    tables: Sequence[Table], first: Table, names: list[str], weight: int | None, as_names: bool
) -> tuple[Choice, list[str]]:
    named = list(columns.named_pairs(names)) if first.prose else columns.pairs_in_header(names)
    if is_guess := not columns.named_pair(names, sure=True):
        if table := next((table for table in tables if table.problem), None):
            raise InputError(f"{table.place}: {table.problem}")
        if [name.lower() for name in names[:2]] in (["id", "label"], ["id", "name"]):
            raise InputError(f"{first.place}: {VERTICES}")
        named = [pair for pair in named if weight not in pair]
        if pair := _pair_with_partition(first, names, weight):
            return Choice(pair, names, is_guess), []
    pair, others = _plain_pair_and_rivals(first, names, named, weight)
    plain = Choice(pair, names, is_guess)
    if not others or not (measured := _measured(tables, plain, others, as_names)):
        return plain, []
    return _verdict(first, plain, measured[0], measured[1:], named)


def _pair_with_partition(table: Table, names: list[str], weight: int | None) -> Pair | None:
    """A partition gives one end if it is named as an end, or if the file has only the other."""
    partitions = range(table.width, table.width + len(partitions_of(table.source)))
    own = [i for i in range(table.width) if i != weight]
    ends = [i for i in partitions if columns.names_an_end(names[i])]
    if not (own and partitions and (ends or len(own) == 1)):
        return None
    partition, column = ends[0] if ends else partitions[-1], own[0]
    is_target = columns.names_a_target(names[partition]) or columns.names_a_source(names[column])
    if is_target or (column, partition) in columns.named_pairs(names):
        return column, partition
    return partition, column


def _plain_pair_and_rivals(
    table: Table, names: list[str], named: list[Pair], weight: int | None
) -> tuple[Pair, list[Pair]]:
    """The more clearly the header names the plain pair, the fewer rivals it has."""
    width = table.width + len(partitions_of(table.source))
    free = [i for i in range(min(max(width, 3), _JUDGED)) if i != weight]
    kept = [i for i in columns.candidates(names[: table.width]) if i in free and not table.prose]
    if not named:  # the first two columns that the header does not call `time` or such
        pair = (kept[0], kept[1]) if len(kept) > 1 else (free[0], free[1])
        attributes = {i for i, name in enumerate(names[:_JUDGED]) if columns.is_attribute(name)}
        every_pair = itertools.combinations(free, 2)
        rivals = [(i, j) for i, j in every_pair if (i in attributes) == (j in attributes)]
    elif columns.is_vague(names[named[0][0]]):
        pair, rest = named[0], [i for i in kept if i not in named[0]]
        rivals = [*named, *itertools.combinations(rest[:8], 2)]
    else:
        pair, rivals = named[0], [*named, *itertools.combinations(kept[:2], 2)]
    return pair, [rival for rival in rivals if {*rival} != {*pair} and max(*rival, *pair) < width]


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
    is_of_one_kind = rival.first.is_numeric == rival.second.is_numeric
    is_near = rival.overlap > 0.2 or (rival.is_cut_short and rival.shared > 0)
    is_poorer = 2 * len(rival.first.distinct) < len(plain.first.distinct)  # as two ratings are
    is_threat = is_near and (plain.in_common_with(rival) is not None or not is_poorer)
    return is_of_one_kind and (is_threat or not is_sound)


def _verdict(
    table: Table, plain: Choice, own: Ends, rivals: list[Ends], named: list[Pair]
) -> tuple[Choice, list[str]]:
    def warned(chosen: Choice, reason: str, other: Choice) -> tuple[Choice, list[str]]:
        return chosen, [
            f"{table.source.name}: {chosen.described} are read as the ends of edges, {reason}. "
            f"Confirm that with {chosen.flag}, or choose {other.described} with {other.flag}."
        ]

    choices = {rival: dataclasses.replace(plain, pair=rival.pair) for rival in rivals}
    is_vague = bool(named) and columns.is_vague(plain.names[plain.pair[0]])
    disproof = facts.disproof_of_vague_names if is_vague else facts.disproof
    may_be_disproved = is_vague or not named
    if remaining := [rival for rival in rivals if may_be_disproved and disproof(own, rival)]:
        best = max(remaining, key=lambda rival: (rival.pair in named, _merit(rival)))
        # Header and position may agree after all, as in `a,b,start,end` and `id,parent,size`.
        is_named = best.pair in named and plain.is_guess and facts.hold_attributes(own)
        is_id_a_vertex = not named and bool(plain.names) and plain.names[0].lower() == "id"
        if best.pair == (0, 1) and (is_named or is_id_a_vertex):
            return choices[best], []
        return warned(choices[best], f"since {disproof(own, best)}", plain)
    for rival, other in choices.items():
        if named:
            if _is_second_pair(rival, own, plain.names, named):
                return warned(plain, "but a second pair may as well be meant", other)
        elif fact := facts.holds_no_ids(own):
            raise InputError(
                f"{table.place}: {fact}, and it is not clear which columns hold the ends of "
                f"edges. Choose them, as with {other.flag} for {other.described}."
            )
        elif doubt := facts.doubt(own, rival):
            return warned(plain, f"but {doubt}", other)
    return plain, []


def _is_second_pair(rival: Ends, plain: Ends, names: Sequence[str], named: list[Pair]) -> bool:
    """One that the header names no less clearly; or one that looks more like ends."""
    is_vague = columns.is_vague(names[plain.pair[0]])
    if rival.pair in named:
        is_same_graph = all(map(is_renaming, plain.columns, rival.columns))
        return not is_same_graph and (is_vague or not columns.is_vague(names[rival.pair[0]]))
    if is_vague:
        enough = min(MANY, plain.shared) if rival.pair == (0, 1) else plain.shared
        return min(plain.pair) > 0 and rival.overlap > 0.2 and rival.shared > enough
    # A column called `source` may also tell where a record came from.
    is_like_ends = rival.are_possible and not rival.first.never_repeats
    return is_like_ends and rival.shared > max(MANY, 5 * plain.shared)


def _merit(rival: Ends) -> tuple[float, ...]:
    """The order among the readings that remain, from the surest sign of ends to a mere score."""
    # Numbers may be shared by chance, so they need a pattern. Shared names need none.
    is_linked = bool(rival.pattern or (rival.are_possible and not rival.is_numeric))
    is_first, score = rival.pair == (0, 1), rival.shared_part**2 * rival.shared
    return is_first and is_linked, rival.share_hubs, is_linked, is_first, score
