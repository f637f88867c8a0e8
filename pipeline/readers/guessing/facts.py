"""The facts that disprove the plain pair of columns. Each gives its sentence, or None.

A fact must not be true of real ends. A tree's first column may count up, a star's is constant, and
ids may look like years or times. So a fact counts only beside a rival pair that may be the ends.
"""

from pipeline.readers.guessing.values import MANY, Ends, is_renaming


def disproof(plain: Ends, rival: Ends) -> str | None:
    """The first fact by which the rival takes the plain pair's place. The surest come first."""
    if not rival.are_possible or _lone_time(rival):
        return None
    if fact := holds_no_ids(plain) or _lone_time(plain):
        return fact
    kept = plain.in_common_with(rival)
    if kept and rival.pair < plain.pair and rival.first.never_repeats:
        # A leading `id` was passed over as the edge's own, but it may be a vertex with a parent.
        is_tree = rival.are_ordered and 2 * plain.overlap < rival.overlap
        return "they form a tree" if is_tree else None
    if _describes(rival, plain):
        return None
    for column in plain.without(rival):
        # A copy, a degree or a group. A path's ends follow from each other, but never repeat.
        if not column.never_repeats and rival.determine(column):
            return f"the value of {column.name} follows from {rival.name}"
    if plain.pattern and not (kept and rival.share_hubs and not plain.share_hubs):
        return None  # a pattern shows them to be ends, and only shared hubs show it more surely
    return _one_is_no_end(plain, rival) if kept else _neither_is_an_end(plain, rival)


def disproof_of_vague_names(plain: Ends, rival: Ends) -> str | None:
    """`start` and `end` give way on less evidence, above all to the first two columns."""
    if plain.share_hubs:
        return disproof(plain, rival)
    # Ids that look like times are sparse, so it says nothing that another pair shares more values.
    is_richer = rival.shared > plain.shared and plain.first.content != "times"
    is_better = rival.are_possible and (is_richer or rival.pair < plain.pair)
    if hold_attributes(plain) and (rival.pair == (0, 1) or (is_better and not rival.rise_together)):
        return hold_attributes(plain)
    if rival.pair == (0, 1) and rival.are_possible and is_richer:
        return f"they come first and share more of their ids than {plain.name}"
    return disproof(plain, rival)


def doubt(plain: Ends, rival: Ends) -> str | None:
    """Why a rival may as well be meant, where the graph is bipartite or the rows are few."""
    dropped, kept = plain.without(rival)[0], plain.in_common_with(rival)
    if not kept:  # either the ends behind two attributes, or two prices behind users and items
        is_like_ends = rival.are_alike and rival.shared > 5 * MANY and not hold_attributes(rival)
        if is_like_ends and not (plain.are_possible or _describes(rival, plain)):
            return f"{rival.name} are more alike"
        return None
    are_years = dropped.content == "years" and len(dropped.distinct) > 1 and not plain.shared
    if (dropped.content == "times" or are_years) and dropped.content != kept.content:
        return f"{dropped.name} may hold {dropped.content}"
    if kept.never_repeats or len(kept.distinct) == 1:
        return None  # a tree or a star, whose ends always look like a key and an attribute
    shares_a_few = rival.are_possible and 2 < rival.shared < MANY
    if dropped.counts_up and (not plain.shared or (shares_a_few and not plain.are_ordered)):
        return f"{dropped.name} may number the rows"
    may_be_rated = kept.position == 0 and rival.second.lies_within(0, 5)  # user, item, stars
    if shares_a_few and rival.shared_part > 0.7 and not (plain.are_possible or may_be_rated):
        return f"{rival.name} are more alike"
    return None


def holds_no_ids(ends: Ends) -> str | None:
    for column in ends.columns:
        if not column.holds_ids:
            return f"{column.name} holds {column.content}"
    return None


def hold_attributes(ends: Ends) -> str | None:
    """Both columns look like something else than ids, as the years of a start and an end do."""
    if ends.first.content and ends.second.content:
        return f"{ends.first.name} holds {ends.first.content}"
    return None


def _lone_time(ends: Ends) -> str | None:
    """If both columns look like times, they may as well be large ids."""
    times = [column for column in ends.columns if column.content == "times"]
    return f"{times[0].name} holds times" if len(times) == 1 else None


def _describes(rival: Ends, plain: Ends) -> bool:
    """Whether a rival resembles ends only because it describes the plain pair, as a step does."""
    # Of an end and a one-to-one stand-in for it, the truer shares more names with the other.
    is_truer = not rival.is_numeric and rival.shared > 2 * plain.shared
    for column in rival.without(plain):
        is_stand_in = any(is_renaming(column, end) for end in plain.without(rival))
        if plain.determine(column) and not (is_stand_in and is_truer):
            return True
    return rival.rise_together


def _one_is_no_end(plain: Ends, rival: Ends) -> str | None:
    """The rival keeps one plain column and replaces the other, as in `time, v, w`."""
    (column,) = plain.without(rival)
    # A tree's children count up too, but their parents keep pace with them.
    if column.counts_up and (rival.pattern or rival.overlap > max(0.5, 1.5 * plain.overlap)):
        return f"{column.name} numbers the rows"
    if len(column.distinct) == 1 and rival.is_numeric and not column.is_numeric:  # as in 1 -> 2
        return f"{column.name} holds just one word"
    if rival.pattern:
        return _stand_apart(plain, rival) or f"they {rival.pattern}, and {plain.name} do not"
    # A weight may happen to have the range of a tree's ids, or of the first ids of a sorted file.
    may_be_tree = any(end.never_repeats for end in plain.columns if end is not column)
    may_be_weight = may_be_tree or plain.rise_together or (plain.is_numeric and plain.is_cut_short)
    if rival.are_alike and not (rival.is_numeric and may_be_weight):
        return _stand_apart(plain, rival)
    return None


def _neither_is_an_end(plain: Ends, rival: Ends) -> str | None:
    """The rival is two other columns. These may be two attributes of one kind, such as ratings."""
    if hold_attributes(rival):
        return None
    shares_names = not rival.is_numeric and rival.shared >= MANY
    if hold_attributes(plain) and (rival.pattern or shares_names):
        return hold_attributes(plain)
    for column, other in (plain.columns, plain.columns[::-1]):
        if rival.pattern and column.counts_up and other.never_repeats:  # two keys
            return f"{column.name} numbers the rows"
    have_few_values = all(2 * len(column.distinct) < rival.shared for column in plain.columns)
    may_be_ratings = rival.is_numeric and not have_few_values
    if rival.pattern or (rival.are_alike and not may_be_ratings):
        return _stand_apart(plain, rival)
    return None


def _stand_apart(plain: Ends, rival: Ends) -> str | None:
    """Users and items stand apart too, so this counts only if the rival is clearly like ends."""
    if plain.is_numeric and 2 * plain.overlap < rival.overlap:
        column = plain.without(rival)[0]
        low, high = column.distinct[[0, -1]]
        return f"{column.name} runs from {low} to {high}, unlike {rival.name}"
    if 2 * plain.shared < rival.shared:
        return f"they share {rival.shared:,} values, and {plain.name} only {plain.shared:,}"
    return None
