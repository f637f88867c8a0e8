"""What can be measured about one column of an excerpt, and about two as the ends of edges."""

import functools

import numpy as np

from pipeline.native import I64
from pipeline.readers.guessing.excerpts import Excerpt, Kind
from pipeline.readers.guessing.tables import Choice

MANY = 20  # of shared values or repeated rows; fewer can be chance
SURE = 5  # standard deviations, the unit of `Ends.agreement`


class Values:
    """The cells of one column."""

    def __init__(self, excerpt: Excerpt, position: int, plain: Choice, as_names: bool) -> None:
        self.position, self.name = position, f"column {plain.column(position)}"
        self.cells, self.kinds = excerpt.columns[position]
        is_id = (self.kinds != Kind.EMPTY) & (as_names | (self.kinds <= Kind.WORD))
        ids = self.cells[is_id]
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


class Ends:
    """Two columns, taken as the ends of edges."""

    def __init__(self, a: Values, b: Values) -> None:
        self.columns, self.pair = (a, b), (a.position, b.position)
        self.name = f"columns {a.position + 1} and {b.position + 1}"
        self.is_numeric = a.is_numeric and b.is_numeric
        self.shared = len(np.intersect1d(a.distinct, b.distinct, assume_unique=True))
        self.part = self.shared / np.sqrt(
            max(1, len(a.distinct) * len(b.distinct))
        )  # of all values
        self.v, self.w, self.is_cut_short = a.cells, b.cells, a.is_cut_short or b.is_cut_short
        self.are_loops = np.mean(self.v == self.w) >= 0.9
        self.are_possible = a.holds_ids and b.holds_ids and self.shared > 1 and not self.are_loops
        # The part of their joint range that both cover. Names cover all of it, or none.
        self.overlap = float(self.shared > 0 and a.is_numeric == b.is_numeric)
        if self.is_numeric:
            common = max(0, min(a.high, b.high) - max(a.low, b.low) + 1)
            self.overlap = common / (max(a.high, b.high) - min(a.low, b.low) + 1)

    def without(self, other: "Ends") -> list[Values]:
        return [column for column in self.columns if column not in other.columns]

    def shared_with(self, other: "Ends") -> Values | None:
        return next((column for column in self.columns if column in other.columns), None)

    @property
    def are_ordered(self) -> bool:
        return self.is_numeric and bool((self.v <= self.w).all() or (self.v >= self.w).all())

    @property
    def rise_together(self) -> bool:
        """As an id does with the step at which it came. Two keys count as doing so."""
        is_rising = self.is_numeric and (np.diff(self.w[np.lexsort((self.w, self.v))]) >= 0).all()
        return len(self.v) >= MANY and bool(is_rising or all(c.never_repeats for c in self.columns))

    @functools.cached_property
    def bond(self) -> str | None:
        """A pattern that the ends of edges often show, and two unrelated columns do not."""
        if not self.are_possible or self.shared < MANY or self.overlap < 0.2:
            return None
        if self.share_hubs:
            return "are frequent at the very same values"
        v, w = self.v, self.w
        if _repeated_pairs(v, w):
            return None
        shuffled = np.random.default_rng(0).permutation(w)
        if _repeated_pairs(v, shuffled) >= MANY / 2:
            return "never repeat a pair"
        if self.are_ordered:
            return "always have the smaller value on the same side"
        gap, by_chance = (np.quantile(np.abs(1.0 * v - other), 0.75) for other in (w, shuffled))
        return "lie close together" if self.is_numeric and 3 * gap < by_chance else None

    @property
    def share_hubs(self) -> bool:
        return self.agreement > SURE

    @functools.cached_property
    def agreement(self) -> float:
        """How far both frequencies rise and fall together from each value to the next.

        A hub stands out from the ids beside it in both columns. Two attributes that are merely
        both small, or both large, differ from one value to the next only by chance.
        """
        if not self.are_possible or self.shared < MANY or self.overlap < 0.2:
            return 0
        values = np.union1d(*(column.distinct for column in self.columns))
        frequencies = np.zeros((2, len(values)))
        for own, column in zip(frequencies, self.columns, strict=True):
            own[values.searchsorted(column.distinct)] = np.log1p(column.counts)
        products = np.diff(frequencies).prod(axis=0)
        return float(products.sum() / np.sqrt(2 * np.square(products).sum() + 1e-9))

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
