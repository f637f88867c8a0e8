"""What can be measured about one column of an excerpt, and about two as the ends of edges."""

import functools

import numpy as np

from pipeline.native import I64
from pipeline.readers.guessing.excerpts import Excerpt, Kind
from pipeline.readers.guessing.tables import Choice

MANY = 20  # of shared values or repeated rows; fewer can be chance


class Values:
    """The cells of one column."""

    def __init__(self, excerpt: Excerpt, position: int, plain: Choice, as_names: bool) -> None:
        self.position, self.name = position, f"column {plain.column(position)}"
        self.cells, self.kinds = excerpt.columns[position]
        ids = self.cells[(self.kinds != Kind.EMPTY) & (as_names | (self.kinds <= Kind.WORD))]
        self.distinct, self.counts = np.unique(ids, return_counts=True)
        self.holds_ids = len(ids) > max(0.8 * np.count_nonzero(self.kinds), 0.2 * len(self.cells))
        self.is_numeric = self.holds_ids and 2 * np.sum(self.kinds == Kind.NUMBER) > len(ids)
        self.never_repeats = len(self.distinct) == len(ids)
        # An excerpt jumps from one place in the file to the next, so a few steps may be odd.
        steps = np.diff(ids) if self.is_numeric and len(ids) >= 8 else np.array([-1])
        self.counts_up = self.never_repeats and np.mean(steps == 1) > 0.9
        # At the start of a longer table, a sorted column has shown only the start of its range.
        self.is_cut_short = excerpt.is_start and np.mean(steps < 0) < 0.01
        stray = len(self.distinct) // 100  # values at each end, which the range leaves out
        self.low = int(self.distinct[stray]) if len(ids) else 0
        self.high = int(self.distinct[-1 - stray]) if len(ids) else 0

    def lies_within(self, low: float, high: float) -> bool:
        return self.is_numeric and low <= self.low and self.high <= high

    @functools.cached_property
    def content(self) -> str | None:
        """What the column seems to hold, if not ids. Whole numbers may be ids all the same."""
        if not self.holds_ids and Kind.DATE in self.kinds:
            return "dates"
        if not self.holds_ids:
            return "fractions" if Kind.FRACTION in self.kinds else "no ids"
        # Seconds since 1970, or thousandths of them and so on, for the years from 1989 to 2039.
        if any(self.lies_within(6e8 * unit, 2.2e9 * unit) for unit in (1, 1e3, 1e6, 1e9)):
            return "times"
        if self.lies_within(1800, 2100):
            return "years"
        return "only 0 and 1" if self.lies_within(0, 1) else None


class Ends:
    """Two columns, taken as the ends of edges."""

    def __init__(self, first: Values, second: Values) -> None:
        self.columns = self.first, self.second = first, second
        self.pair, self.v, self.w = (first.position, second.position), first.cells, second.cells
        self.name = f"columns {first.position + 1} and {second.position + 1}"
        self.is_numeric = first.is_numeric and second.is_numeric
        self.is_cut_short = first.is_cut_short or second.is_cut_short
        # The values that occur in both: their number, and their part of a column's values.
        self.shared = len(np.intersect1d(first.distinct, second.distinct, assume_unique=True))
        self.shared_part = self.shared / np.sqrt(max(1, len(first.distinct) * len(second.distinct)))
        # The part of their joint range that both cover. Names cover all of it, or none.
        self.overlap = float(self.shared > 0 and first.is_numeric == second.is_numeric)
        if self.is_numeric:
            common = max(0, min(first.high, second.high) - max(first.low, second.low) + 1)
            self.overlap = common / (max(first.high, second.high) - min(first.low, second.low) + 1)
        self.are_loops = np.mean(self.v == self.w) >= 0.9
        # The least that is asked of a rival, and then what chance would hardly give.
        hold_ids = first.holds_ids and second.holds_ids and not self.are_loops
        self.are_possible = hold_ids and self.shared > 1 and self.overlap > 0.2
        self.are_alike = self.overlap > 0.85 and self.shared >= (MANY if self.is_numeric else 3)

    def without(self, other: "Ends") -> list[Values]:
        return [column for column in self.columns if column not in other.columns]

    def in_common_with(self, other: "Ends") -> Values | None:
        return next((column for column in self.columns if column in other.columns), None)

    @property
    def are_ordered(self) -> bool:
        return self.is_numeric and bool((self.v <= self.w).all() or (self.v >= self.w).all())

    @property
    def rise_together(self) -> bool:
        """As an id does with the step at which it came. Two keys count as doing so."""
        is_rising = self.is_numeric and (np.diff(self.w[np.lexsort((self.w, self.v))]) >= 0).all()
        are_keys = self.first.never_repeats and self.second.never_repeats
        return len(self.v) >= MANY and bool(is_rising or are_keys)

    @functools.cached_property
    def pattern(self) -> str | None:
        """Something that the ends of edges often show, and two unrelated columns do not."""
        if self.share_hubs:
            return "are frequent at the very same values"
        v, w = self.v, self.w
        if not self.are_possible or self.shared < MANY or _repeated_pairs(v, w):
            return None
        shuffled = np.random.default_rng(0).permutation(w)
        if _repeated_pairs(v, shuffled) >= MANY / 2:
            return "never repeat a pair"
        if self.are_ordered:
            return "always have the smaller value on the same side"
        gap, by_chance = (np.quantile(np.abs(1.0 * v - other), 0.75) for other in (w, shuffled))
        return "lie close together" if self.is_numeric and 3 * gap < by_chance else None

    @functools.cached_property
    def share_hubs(self) -> bool:
        """Whether both frequencies rise and fall together from each value to the next.

        A hub stands out from the ids beside it in both columns. Two attributes that are merely
        both small, or both large, differ from one value to the next only by chance.
        """
        if not self.are_possible or self.shared < MANY:
            return False
        values = np.union1d(self.first.distinct, self.second.distinct)
        frequencies = np.zeros((2, len(values)))
        for own, column in zip(frequencies, self.columns, strict=True):
            own[values.searchsorted(column.distinct)] = np.log1p(column.counts)
        products = np.diff(frequencies).prod(axis=0)
        standard_deviation = np.sqrt(2 * np.square(products).sum())
        return bool(products.sum() > 5 * standard_deviation)

    def determine(self, column: Values) -> bool:
        """Whether a column follows from one of the ends or from the larger, as a degree does."""
        keys = self.v, self.w, np.maximum(self.v, self.w)
        return any(_follows_from(column.cells, key) for key in keys)


def is_renaming(a: Values, b: Values) -> bool:
    """Whether each value of one column always stands beside the same value of the other."""
    pairs = len(a.cells) - _repeated_pairs(a.cells, b.cells)
    return pairs == len(a.distinct) == len(b.distinct)


def _follows_from(values: I64, key: I64) -> bool:
    """Whether the values are the key plus a constant, or are the same wherever the key repeats."""
    if np.ptp(values - key) == 0:
        return True
    repeats = _repeated_pairs(key, 0 * key)
    return repeats >= MANY and np.ptp(values) != 0 and _repeated_pairs(key, values) == repeats


def _repeated_pairs(v: I64, w: I64) -> int:
    hashes = np.sort(v * 0x2545F4914F6CDD1D + w)
    return int(np.count_nonzero(np.diff(hashes) == 0))
