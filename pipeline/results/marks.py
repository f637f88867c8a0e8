"""Finds the days on which a figure moved beyond sampling error, and far enough to matter.

A day is compared with the one before it, which finds jumps, and with the first day since the
figure's last change, which finds slow drift. At 95% for each comparison, a graph that never
changes would be marked most weeks. So the 5% is shared among a year's comparisons (Bonferroni).
The share is fixed, so a mark does not disappear as the history grows.

Vertices and edges are compared only with the day before, since most graphs grow steadily.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import NormalDist

from pipeline.results.history import Night
from pipeline.results.profile import Estimate

# The fields of a Night that can be marked, with their titles.
SIZES = {"vertices": "Vertices", "edges": "Edges"}
UNDIRECTED = {
    "triangles": "Triangles",
    "global_clustering": "Global clustering",
    "average_clustering": "Average clustering",
}
DIRECTED = {
    "reciprocity": "Reciprocity",
    "cycles": "Cycles",
    "directed_clustering": "Directed clustering",
}
WEIGHTED = {"onnela": "Onnela clustering", "barrat": "Barrat clustering", "balance": "Balance"}
OPTIONAL = DIRECTED | WEIGHTED  # only a run with direction or weights has these
TITLES = SIZES | UNDIRECTED | OPTIONAL
ALWAYS_EXACT = (*SIZES, "reciprocity")  # recorded as plain numbers, without an interval

USUAL_LEAST_CHANGE = 0.01
_FALSE_MARKS_A_YEAR = 0.05
# The optional figures are not counted here, so that a history's marks do not depend on them. Their
# intervals are 15% wider than their errors call for, so together they add a tenth to the risk.
_COMPARISONS_A_YEAR = 365 * 2 * len(UNDIRECTED)
THRESHOLD = NormalDist().inv_cdf(1 - _FALSE_MARKS_A_YEAR / _COMPARISONS_A_YEAR / 2)


@dataclass(frozen=True)
class Observation:
    """One figure on one day."""

    night: Night
    estimate: Estimate


@dataclass(frozen=True)
class Change:
    figure: str  # a key of TITLES
    before: Observation
    after: Observation

    @property
    def night(self) -> Night:
        """The day that is marked."""
        return self.after.night


def estimate_of(night: Night, figure: str) -> Estimate | None:
    """None if the figure is undefined on that day, or was not measured."""
    found: Estimate | float | None = getattr(night, figure)
    return Estimate.exactly(found) if isinstance(found, int | float) else found


def observations(nights: Sequence[Night], figure: str) -> list[Observation]:
    """A figure on each day that has it."""
    estimates = ((night, estimate_of(night, figure)) for night in nights)
    return [Observation(night, estimate) for night, estimate in estimates if estimate is not None]


def find_changes(nights: Sequence[Night], least: float) -> list[Change]:
    """The changes in one graph's nights. Both are in order of date.

    `least` is the smallest change that matters, as a share of the earlier value.
    """
    changes = [
        Change(figure, before, after)
        for figure in SIZES
        for before, after in itertools.pairwise(observations(nights, figure))
        if _differ(before, after, least)
    ]
    for figure in UNDIRECTED | OPTIONAL:
        for comparable in _comparable_observations(nights, figure):
            changes += _jumps_and_drifts(figure, comparable, least)
    return sorted(changes, key=lambda change: change.night.date)


def _comparable_observations(nights: Sequence[Night], figure: str) -> list[list[Observation]]:
    """Direction changes how a weighted figure is defined, so the two kinds of day stay apart."""
    every = observations(nights, figure)
    if figure not in WEIGHTED:
        return [every]
    directed = [observation for observation in every if observation.night.reciprocity is not None]
    undirected = [observation for observation in every if observation.night.reciprocity is None]
    return [directed, undirected]


def _jumps_and_drifts(figure: str, series: Sequence[Observation], least: float) -> Iterator[Change]:
    if not series:
        return
    baseline = series[0]  # the first observation since the last change
    for previous, observation in itertools.pairwise(series):
        for earlier in (previous, baseline):
            if _differ(earlier, observation, least):
                yield Change(figure, earlier, observation)
                baseline = observation
                break


def _differ(earlier: Observation, later: Observation, least: float) -> bool:
    """Intervals may be lopsided, so each standard error comes from the side facing the other."""
    below, above = sorted((earlier, later), key=lambda observation: observation.estimate.value)
    lower, upper = below.estimate, above.estimate
    error = math.hypot(
        (lower.high - lower.value) / _z(below.night), (upper.value - upper.low) / _z(above.night)
    )
    rounding = 1e-12 * upper.value
    apart = upper.value - lower.value
    return apart > THRESHOLD * error + rounding and apart >= least * earlier.estimate.value


def _z(night: Night) -> float:
    """The standard errors that one side of the day's intervals spans."""
    return NormalDist().inv_cdf((1 + night.parameters.confidence) / 2)
