"""Every figure is a sum over closed samples. This gives such sums their variance and interval.

Many figures are handled at once: an entry says that one row adds to one figure.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.estimation.sample import Sample, run_starts
from pipeline.native import F64, I64, kernel
from pipeline.results.profile import Estimate

# A blend's share is itself estimated, so it is used only where it clearly pays.
_BLEND_GAIN = 0.85
# The variance is estimated too, and a blend favours whatever looks least. With upward samples that
# effect is too small to show, and there is no margin.
_VARIANCE_MARGIN = 1.15

Flags = np.ndarray | bool  # for each figure, or for all


@dataclass(frozen=True)
class Terms:
    """One estimator of the figures."""

    values: F64  # what each entry adds
    step_up: F64 | float  # for each figure, the most that a sample which was not drawn could add


@dataclass(frozen=True)
class Limits:
    """What is certain about each figure."""

    floor: F64 | float
    ceiling: F64 | float
    unsampled: F64 | float  # what bins without any sample might add
    exact: Flags


class _Centres(NamedTuple):
    """One for each figure and each centre that has an entry in it."""

    first_entry: I64  # one more ends the last
    samples: I64
    within: F64
    between: F64


class _Strata(NamedTuple):
    """One for each figure and each stratum that has an entry in it."""

    first_centre: I64  # one more ends the last
    figure: I64
    drawn: I64
    between_total: F64


class Sums:
    """`figure` and `row` list the entries, sorted by figure and then by row."""

    def __init__(self, sample: Sample, count: int, figure: I64, row: I64) -> None:
        self._count, self._figure = count, figure
        self._margin = 1.0 if sample.has_upward else _VARIANCE_MARGIN

        first_entry = run_starts(figure, sample.centre[row])
        centre_figure, centre = figure[first_entry], sample.centre[row[first_entry]]
        self._centres = _Centres(
            first_entry=np.append(first_entry, len(row)),
            samples=sample.centres.samples[centre],
            within=sample.centres.within[centre],
            between=sample.centres.between[centre],
        )

        first_centre = run_starts(centre_figure, sample.centres.stratum[centre])
        stratum = sample.centres.stratum[centre[first_centre]]
        self._strata = _Strata(
            first_centre=np.append(first_centre, len(centre)),
            figure=centre_figure[first_centre],
            drawn=sample.drawn[stratum],
            between_total=sample.between_total[stratum],
        )
        self._sampled = ~sample.counted[stratum]

    def total(self, values: F64) -> F64:
        return np.bincount(self._figure, values, self._count).astype(np.float64)

    def variance(self, values: F64) -> F64:
        """Of `total`, for a sample that is drawn stratum by stratum, and centre by centre."""
        return self._moments(values)[1]

    def _moments(self, values: F64) -> tuple[F64, F64]:
        """The mean of each figure in each stratum, and the variance of each figure."""
        means, variances = np.empty(len(self._sampled)), np.zeros(2 * self._count)
        _stratified(values, self._centres, self._strata, means, variances)
        return means, variances[0::2] + variances[1::2]

    def blend(self, pooled: Terms, paper: Terms, open_share: F64 | float, usable: Flags) -> Terms:
        """For each figure, the mixture of the two estimators that has the least variance.

        With few closed samples the paper's variance looks smaller than it is, so each estimator is
        charged for two samples that it may have missed, in proportion to the share of open ones.
        The paper's is left out where it is not `usable`.
        """
        missed_x, missed_y = (2 * open_share * np.square(t.step_up) for t in (pooled, paper))
        x, y = self.variance(pooled.values) + missed_x, self.variance(paper.values) + missed_y
        apart = self.variance(pooled.values - paper.values) + missed_x + missed_y
        share = np.divide(y - x + apart, 2 * apart, out=np.ones(self._count), where=apart > 0)
        share = share.clip(0, 1)
        blended = share * x + (1 - share) * y - share * (1 - share) * apart
        share = np.where((blended < _BLEND_GAIN * x) & usable, share, 1.0)
        values = share[self._figure] * pooled.values + (1 - share[self._figure]) * paper.values
        return Terms(values, share * pooled.step_up + (1 - share) * paper.step_up)

    def estimates(self, terms: Terms, limits: Limits, z: float) -> list[Estimate]:
        """Score intervals: θ is in if (θ − total)² ≤ z² (variance + step · |θ − total|).

        Upwards the step is a closed sample that was missed, downwards an open one. So an interval
        keeps its width when no sample is closed, or every one is.
        """
        means, variance = self._moments(terms.values)
        value, variance = self.total(terms.values), self._margin * variance
        step_down = np.zeros(self._count)
        np.maximum.at(step_down, self._strata.figure, means * self._sampled)
        low = value - half_width(variance, step_down, z)
        high = value + half_width(variance, terms.step_up, z) + limits.unsampled
        value = np.minimum(value, limits.ceiling)
        low = np.where(limits.exact, value, np.minimum(value, np.maximum(low, limits.floor)))
        high = np.where(limits.exact, value, np.clip(high, limits.floor, limits.ceiling))
        return [
            Estimate(*row) for row in zip(value.tolist(), low.tolist(), high.tolist(), strict=True)
        ]


def half_width(variance: F64, step: F64 | float, z: float) -> F64:
    """One side of a score interval: the x for which x² = z² (variance + step · x)."""
    return z**2 * step / 2 + np.sqrt(z**2 * variance + (z**2 * step / 2) ** 2)


def whole_if_exact(count: Estimate) -> Estimate:
    """An exact count as an integer: its weights, such as ⅓, add up only to within rounding."""
    return Estimate.exactly(round(count.value)) if count.low == count.high else count


@kernel
def _stratified(
    values: F64, centres: _Centres, strata: _Strata, means: F64, variances: F64
) -> None:
    """A stratum's variance is Σ within · s² + between · (mean − stratum's mean)² over its centres.

    Only centres with a closed sample are listed. The others have a mean and an s² of zero. Each
    figure has two places in `variances`, one for each of these groups.
    """
    for s in range(len(strata.drawn)):
        first, stop, figure = strata.first_centre[s], strata.first_centre[s + 1], strata.figure[s]
        means[s] = listed = 0.0
        for i in range(centres.first_entry[first], centres.first_entry[stop]):
            means[s] += values[i]
        means[s] /= strata.drawn[s]
        for c in range(first, stop):
            total = squares = 0.0
            for i in range(centres.first_entry[c], centres.first_entry[c + 1]):
                total, squares = total + values[i], squares + values[i] * values[i]
            mean = total / centres.samples[c]
            spread = max(0.0, squares - total * mean) / max(1, centres.samples[c] - 1)
            apart = mean - means[s]
            variances[2 * figure] += centres.within[c] * spread + centres.between[c] * (
                apart * apart
            )
            listed += centres.between[c]
        variances[2 * figure + 1] += (strata.between_total[s] - listed) * (means[s] * means[s])
