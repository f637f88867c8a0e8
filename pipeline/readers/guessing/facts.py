"""The facts that disprove the plain pair of columns. Each gives its sentence, or None.

A fact must not be true of real ends. A tree's first column may count up, a star's is constant, and
ids may look like years or times. So a fact counts only beside a rival pair that looks like ends.
"""

from pipeline.readers.guessing.excerpts import Kind
from pipeline.readers.guessing.values import MANY, SURE, Ends, Values, is_renaming


def disproof(plain: Ends, rival: Ends) -> str | None:
    """The first fact by which the rival takes the plain pair's place."""
    if not rival.are_possible or rival.overlap < 0.1:
        return None
    for column in plain.columns:
        if fact := holds_no_ids(column) or _lone_time(column, plain):
            is_no_better = column in rival.columns or any(
                _lone_time(c, rival) for c in rival.columns
            )
            return None if is_no_better else fact
    if rival.pair[0] < plain.pair[0] and rival.columns[0].never_repeats:
        return _form_a_tree(plain, rival)
    tried = (_follow_from_the_ids, _are_dates_or_flags, _row_number_or_word, _stand_apart)
    fact = next(filter(None, (each(plain, rival) for each in tried)), None)
    return fact if fact and not _are_attributes(rival, plain) else None


def disproof_of_vague_names(plain: Ends, rival: Ends) -> str | None:
    """Names such as `start` and `end` give way to the first two columns on less evidence."""
    is_first = rival.pair == (0, 1)
    is_like_ends = rival.are_possible and rival.overlap > 0.5 and not rival.rise_together
    is_richer = rival.shared > plain.shared and not _time(plain.columns[0])
    if not plain.share_hubs and (
        is_first or (is_like_ends and (is_richer or rival.pair < plain.pair))
    ):
        found = [holds_no_ids(c) or _time(c) or _year(c) or _flag(c) for c in plain.columns]
        if all(found):
            return found[0]
    if not is_first or plain.share_hubs:
        return disproof(plain, rival)
    if rival.bond and not plain.bond:
        return f"they come first and {rival.bond}"
    shares_more = rival.shared > plain.shared or (
        rival.shared > MANY and rival.part > plain.part + 0.1
    )
    if rival.are_possible and rival.overlap > 0.2 and shares_more:
        return f"they come first and share more of their ids than {plain.name}"
    return None


def doubt(plain: Ends, rival: Ends) -> str | None:
    """Why a rival may as well be meant, where the graph is bipartite or the rows are few."""
    dropped, kept = plain.without(rival)[0], plain.shared_with(rival)
    if kept and _lone_time(dropped, plain):
        return f"{dropped.name} may hold times"
    if kept and _year(dropped) and not (_year(kept) or plain.shared or len(dropped.distinct) == 1):
        return f"{dropped.name} may hold years"
    if not kept or kept.never_repeats or len(kept.distinct) == 1 or _are_attributes(rival, plain):
        return None
    is_short = rival.are_possible and 2 < rival.shared < MANY
    is_outrun = is_short and rival.overlap > max(0.3, plain.overlap) and not plain.are_ordered
    if dropped.counts_up and (is_outrun or not plain.shared):
        return f"{dropped.name} may number the rows"
    may_be_rated = kept.position == 0 and rival.columns[1].lies_within(0, 5)  # user, item, stars
    is_apart = (plain.shared < 2 or plain.overlap < 0.2) and not may_be_rated
    return f"{rival.name} are more alike" if is_short and is_apart and rival.part > 0.7 else None


def holds_no_ids(column: Values) -> str | None:
    for kind, what in ((Kind.DATE, "dates"), (Kind.FRACTION, "fractions"), (Kind.EMPTY, "no ids")):
        if not column.holds_ids and kind in column.kinds:
            return f"{column.name} holds {what}"
    return None


def _time(column: Values) -> str | None:
    """Seconds since 1970, or thousandths of them and so on, for the years from 1989 to 2039."""
    is_time = any(column.lies_within(6e8 * unit, 2.2e9 * unit) for unit in (1, 1e3, 1e6, 1e9))
    return f"{column.name} holds times" if is_time else None


def _lone_time(column: Values, ends: Ends) -> str | None:
    return None if all(map(_time, ends.columns)) else _time(column)


def _year(column: Values) -> str | None:
    return f"{column.name} holds years" if column.lies_within(1800, 2100) else None


def _flag(column: Values) -> str | None:
    return f"{column.name} holds only 0 and 1" if column.lies_within(0, 1) else None


def _form_a_tree(plain: Ends, rival: Ends) -> str | None:
    """A leading `id` that never repeats is the edge's own, unless each row gives its parent."""
    is_tree = (rival.v > rival.w).all() and rival.overlap > max(0.3, 2 * plain.overlap)
    return "they form a tree" if rival.is_numeric and is_tree else None


def _are_dates_or_flags(plain: Ends, rival: Ends) -> str | None:
    """Ids may look so too, so both columns must, and the rival's must not."""
    both = plain.columns + rival.columns
    first, second, *of_rival = (_time(column) or _year(column) or _flag(column) for column in both)
    enough = max(MANY, 2 * plain.shared) if rival.is_numeric else MANY
    is_richer = rival.bond or (rival.overlap > 0.5 and rival.shared > enough)
    return first if second and not any(of_rival) and is_richer and not plain.bond else None


def _follow_from_the_ids(plain: Ends, rival: Ends) -> str | None:
    """A copy, a degree or a group. In a path one end follows from the other, but never repeats."""
    for column in plain.without(rival):
        if rival.overlap > 0.2 and not column.never_repeats and rival.determine(column):
            return f"the value of {column.name} follows from {rival.name}"
    return None


def _row_number_or_word(plain: Ends, rival: Ends) -> str | None:
    """A tree's children count up too, but their parents keep pace with them."""
    column = plain.without(rival)[0]
    if any(end.counts_up for end in rival.columns):
        return None
    if not plain.shared_with(rival):
        return _are_two_keys(plain, rival)
    outruns_the_ids = rival.overlap > max(0.5, 1.5 * plain.overlap) and not plain.bond
    if column.counts_up and (rival.bond or outruns_the_ids):
        return f"{column.name} numbers the rows"
    if len(column.distinct) == 1 and rival.is_numeric and not column.is_numeric:  # as in 1 -> 2
        return f"{column.name} holds just one word"
    return None


def _are_two_keys(plain: Ends, rival: Ends) -> str | None:
    """A path's ends never repeat either, but they have a bond."""
    numbering = next((column for column in plain.columns if column.counts_up), None)
    if not (numbering and all(column.never_repeats for column in plain.columns)) or plain.bond:
        return None
    are_ends = rival.bond and not any(_time(end) or _year(end) for end in rival.columns)
    return f"{numbering.name} numbers the rows" if are_ends else None


def _stand_apart(plain: Ends, rival: Ends) -> str | None:
    """Users and items stand apart too, so the rival must be alike beyond coincidence."""
    column, kept = plain.without(rival)[0], plain.shared_with(rival)
    if plain.bond and not (kept and rival.share_hubs and not plain.share_hubs):
        return None
    if not kept and all(_time(end) or _year(end) for end in rival.columns):  # a start and an end
        return None
    is_alike = rival.overlap > 0.85 and rival.shared >= (MANY if rival.is_numeric else 3)
    if rival.is_numeric and kept:  # a weight may happen to have the range of a tree's ids
        is_alike &= not kept.never_repeats and not (plain.is_numeric and plain.is_cut_short)
    elif rival.is_numeric:  # two ratings are alike too
        are_few = all(2 * len(end.distinct) < rival.shared for end in plain.columns)
        is_alike &= plain.overlap < 0.5 and (are_few or any(map(_year, plain.columns)))
    if not (is_alike or rival.bond):
        return None
    if plain.is_numeric and 2 * plain.overlap < rival.overlap:
        low, high = column.distinct[[0, -1]]
        return f"{column.name} runs from {low} to {high}, unlike {rival.name}"
    if 2 * plain.shared < rival.shared:
        return f"they share {rival.shared:,} values, and {plain.name} only {plain.shared:,}"
    return f"they {rival.bond}, and {plain.name} do not" if kept and rival.bond else None


def _are_attributes(rival: Ends, plain: Ends) -> bool:
    """Whether a rival resembles ends only because it describes the plain pair, as a step does."""
    # Of an end and a one-to-one stand-in for it, the truer has more in common with the other end.
    has_more_hubs = rival.agreement > SURE + abs(plain.agreement)
    is_truer = has_more_hubs or (not rival.is_numeric and MANY * plain.shared <= rival.shared)
    for column in rival.without(plain):
        is_renamed_end = any(is_renaming(column, end) for end in plain.without(rival))
        if plain.determine(column) and not (is_renamed_end and is_truer):
            return True
    return rival.rise_together
