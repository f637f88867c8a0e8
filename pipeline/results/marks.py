"""Finds the days on which a figure moved beyond sampling error, and far enough to matter.

A day is compared with the one before it, which finds jumps, and with the first day since the
figure's last change, which finds slow drift. At 95% for each comparison, a graph that never
changes would be marked most weeks. So the 5% is shared among a year's comparisons (Bonferroni).
The share is fixed, so a mark does not disappear as the history grows.

Vertices and edges are compared only with the day before, since most graphs grow steadily.
"""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

from pipeline.results.history import Night
from pipeline.results.profile import Estimate

WATCHED = {
    "triangles": "Triangles",
    "global_clustering": "Global clustering",
    "average_clustering": "Average clustering",
}
SIZES = {"vertices": "Vertices", "edges": "Edges"}
USUAL_LEAST_CHANGE = 0.01
_FALSE_MARKS_A_YEAR = 0.05
_COMPARISONS_A_YEAR = 365 * 2 * len(WATCHED)
THRESHOLD = NormalDist().inv_cdf(1 - _FALSE_MARKS_A_YEAR / _COMPARISONS_A_YEAR / 2)


@dataclass(frozen=True)
class Change:
    figure: str  # a key of SIZES or WATCHED
    since: Night
    night: Night


def estimate_of(night: Night, figure: str) -> Estimate:
    found: Estimate | int = getattr(night, figure)
    return found if isinstance(found, Estimate) else Estimate.exactly(found)


def find_changes(nights: Sequence[Night], least: float) -> list[Change]:
    """The changes in one graph's nights, both in order of date. `least` is a share."""
    changes = [
        Change(figure, earlier, night)
        for figure in SIZES
        for earlier, night in itertools.pairwise(nights)
        if _differ(earlier, night, figure, least)
    ]
    for figure in WATCHED:
        settled: list[Night] = []
        for night in (night for night in nights if getattr(night, figure)):
            for earlier in settled[-1:] + settled[:1]:
                if _differ(earlier, night, figure, least):
                    changes.append(Change(figure, earlier, night))
                    settled = []
                    break
            settled.append(night)
    return sorted(changes, key=lambda change: change.night.date)


def _differ(one: Night, other: Night, figure: str, least: float) -> bool:
    """Intervals may be lopsided, so each standard error comes from the side facing the other."""
    below, above = sorted((one, other), key=lambda night: estimate_of(night, figure).value)
    lower, upper = estimate_of(below, figure), estimate_of(above, figure)
    error = math.hypot(
        (lower.high - lower.value) / _z(below), (upper.value - upper.low) / _z(above)
    )
    rounding = 1e-12 * upper.value
    apart = upper.value - lower.value
    return apart > THRESHOLD * error + rounding and apart >= least * estimate_of(one, figure).value


def _z(night: Night) -> float:
    return NormalDist().inv_cdf((1 + night.parameters.confidence) / 2)
