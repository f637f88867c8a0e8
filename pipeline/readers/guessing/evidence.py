"""Which two columns hold the ends of edges, going by their values.

The two ends draw on one set of values. So they share many, and as numbers they span one range,
which small weights among small ids do not. Neither proves much where numbers are dense. Proof is
what no independent column would show: both being frequent, or absent, at the very same values, or
the ends of each edge lying close together. A key repeats no value, and a time lies in our age.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from pipeline.native import I64
from pipeline.readers.guessing.excerpts import Column, Excerpt, Kind

Pair = tuple[int, int]

_JUDGED = 32  # columns
_PROOF = 5  # standard deviations
_STRONG = 10  # the factor by which proof raises a score, and a key or a time lowers it
_LEAD = 2  # the factor by which a score must beat another
_FEW = 20  # shared values, which any two small columns may have by chance


class _Values:
    """One column."""

    def __init__(self, column: Column, is_start: bool, as_names: bool) -> None:
        self.cells, kinds = column
        self.present = (kinds != Kind.EMPTY) & (as_names | (kinds != Kind.OTHER))
        values = self.cells[self.present]
        self.distinct, counts = np.unique(values, return_counts=True)
        self.weights = np.log1p(counts)
        self.is_usable = len(values) > max(0.8 * np.count_nonzero(kinds), 0.2 * len(kinds))
        self.is_numeric = self.is_usable and 2 * np.sum(kinds == Kind.NUMBER) > len(values)
        self.low: float
        self.high: float
        self.low, self.high = (
            np.quantile(1.0 * self.distinct, (0.01, 0.99)) if len(values) else (0, 0)
        )
        ages = (6e8 * unit < self.low <= self.high < 2.2e9 * unit for unit in (1, 1e3, 1e6, 1e9))
        self.is_time = self.is_numeric and any(ages)
        self.is_key = len(self.distinct) == len(values)
        is_sorted = self.is_numeric and np.sum(np.diff(values) < 0) < 0.01 * len(values)
        self.ticks = is_sorted and np.gcd.reduce(np.diff(values)) > 1  # as a clock does
        # The start of a sorted column shows only the start of its range.
        self.is_open = is_start and is_sorted
        # In a few rows it says little that no value repeats, unless the values count the rows.
        counts_rows = len(values) >= 8 and (np.diff(values) == 1).all()
        is_sure = self.is_time or counts_rows
        self.doubt = _STRONG if is_sure else min(_STRONG, 1 + self.is_key * len(values) / 16)

    def at(self, values: I64) -> np.ndarray:
        places = self.distinct.searchsorted(values).clip(max=len(self.distinct) - 1)
        return np.where(self.distinct[places] == values, self.weights[places], 0)


class _Link:
    """How much two columns look like the ends of edges."""

    def __init__(self, pair: Pair, a: _Values, b: _Values) -> None:
        self.pair, self.score, self.shared, self.fewer = pair, 0.0, 0, 0
        self.is_proven = self.is_plausible = self.repeats = False
        self.are_keys = a.is_key and b.is_key
        both = a.present & b.present
        v, w = a.cells[both], b.cells[both]
        if not (a.is_usable and b.is_usable) or np.sum(v == w) >= 0.9 * len(v):
            return
        self.repeats = 2 * len(np.unique(v * 0x2545F4914F6CDD1D + w)) < len(v)
        self.shared = len(np.intersect1d(a.distinct, b.distinct, assume_unique=True))
        self.fewer = min(len(a.distinct), len(b.distinct))
        is_numeric = a.is_numeric and b.is_numeric
        span = max(_span(a, b), _span(b, a)) if is_numeric else float(self.shared > 0)
        if self.shared >= _FEW and not (a.is_time or b.is_time or self.are_keys):
            is_close = is_numeric and _lie_close(v, w)
            self.is_proven = is_close or _vary_together(a, b)
        self.is_plausible = self.is_proven or span > 0.3
        overlap = (self.shared + 0.5) ** 1.5 / np.sqrt(len(a.distinct) * len(b.distinct))
        self.score = span * overlap * _STRONG**self.is_proven / max(a.doubt, b.doubt)


@dataclass(frozen=True)
class Verdict:
    pair: Pair  # the likeliest
    is_decisive: bool  # enough to read it without asking
    is_clear: bool  # so much so that more rows would not change it
    is_apart: bool  # its columns share next to no ids


def weigh(excerpt: Excerpt, expected: Pair, as_names: bool) -> Verdict:
    """The `expected` pair, by name or position, stands unless the values speak against it."""
    judged = sorted({*expected, *range(min(len(excerpt.columns), _JUDGED))})
    values = {i: _Values(excerpt.columns[i], excerpt.is_start, as_names) for i in judged}
    usable = [i for i in judged if values[i].is_usable]
    own = _Link(expected, values[expected[0]], values[expected[1]])
    others = (pair for pair in itertools.combinations(usable, 2) if {*pair} != {*expected})
    rivals = [_Link(pair, values[pair[0]], values[pair[1]]) for pair in others]
    rivals.sort(key=lambda link: -link.score)
    is_sound = all(values[i].is_usable and not values[i].is_time for i in expected)
    best = next((link for link in rivals if _threatens(link, own, is_sound)), None)
    if best is None and rivals and not all(values[i].is_usable for i in expected):
        return Verdict(rivals[0].pair, False, False, False)
    if best is None:
        is_clear = not rivals or (own.is_plausible and own.score > _LEAD**2 * rivals[0].score)
        return Verdict(expected, True, is_clear, 50 * own.shared < own.fewer)
    dropped = [values[i] for i in expected if i not in best.pair]
    is_explained = all(  # each column that is given up shows why it is no end
        not v.is_usable or v.is_time or v.ticks or v.is_key or _LEAD * len(v.distinct) < best.shared
        for v in dropped
    )
    leads = all(best.score > _LEAD * link.score for link in (own, *rivals) if link is not best)
    is_enough = best.shared >= _FEW or not is_sound or not any(v.is_numeric for v in dropped)
    is_enough &= not (best.are_keys and is_sound)
    is_decisive = leads and is_enough and (is_explained or (best.is_proven and len(dropped) == 1))
    return Verdict(best.pair, is_decisive, False, 50 * best.shared < best.fewer)


def _threatens(rival: _Link, own: _Link, is_sound: bool) -> bool:
    if not rival.is_plausible or not is_sound:
        return rival.is_plausible and rival.score > own.score
    if own.is_plausible and not own.are_keys and not {*rival.pair} & {*own.pair}:
        # Two attributes of one kind, such as a capacity and a cost, are common after the ids.
        return not own.is_proven and (own.repeats or rival.is_proven) and rival.fewer > own.fewer
    lead = _LEAD**0.5 if rival.shared >= _FEW else _LEAD**2
    is_felt = rival.shared > 2 or (rival.fewer >= _FEW and not own.is_plausible)
    return is_felt and rival.score > lead * own.score and not (rival.are_keys and own.fewer == 1)


def _span(a: _Values, b: _Values) -> float:
    """The share of their joint range that both cover. An open one only has to lie within."""
    common = max(0, min(a.high, b.high) - max(a.low, b.low) + 1)
    span = common / (max(a.high, b.high) - min(a.low, b.low) + 1)
    if a.is_open and a.high <= b.high and a.high >= b.low - 0.05 * (b.high - b.low):
        return max(span, 0.5)
    return span


def _vary_together(a: _Values, b: _Values) -> bool:
    """Whether their frequencies step from each value to the next alike, or contrarily."""
    steps = np.union1d(a.distinct, a.distinct - 1)
    products = (a.at(steps + 1) - a.at(steps)) * (b.at(steps + 1) - b.at(steps))
    return bool(abs(products.sum()) > _PROOF * np.sqrt(2 * np.square(products).sum()))


def _lie_close(v: I64, w: I64) -> bool:
    chance = np.median(np.abs(1.0 * v - np.random.default_rng(0).permutation(w)))
    return bool(_STRONG * np.median(np.abs(1.0 * v - w)) < chance)
