"""The figures of a profile, each a function f of a triangle that is summed over all triangles."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.estimation import weights
from pipeline.estimation.local_coefficients import plain_sum
from pipeline.estimation.sample import I32, Sample, run_starts
from pipeline.estimation.sums import Limits, Sums, Terms, half_width, whole_if_exact
from pipeline.native import F64, I64
from pipeline.results.profile import Estimate

# Directions and weights give some thirty figures, many of them sums of few or very uneven terms,
# whose estimated variance is often too low. Their intervals are made wider by this factor.
_WIDENING = 1.15
_CORNERS_AT_ONCE = 1 << 18  # unless a third of the rows is more


@dataclass(frozen=True)
class BinSums:
    """For each bin, sums of f over the triangles."""

    closed_wedges: list[Estimate]  # f = the corners in the bin
    triangles: list[Estimate] | None  # f = 1 if a corner is in the bin
    local_clustering: list[Estimate]  # f = Σ over the corners in the bin of 1 / C(d, 2)


class Estimator:
    """Estimates by the paper's estimator, or by the pooled one, which needs phases 4a and 4b."""

    def __init__(self, sample: Sample, pooled: bool, confidence: float) -> None:
        self._sample, self._pooled = sample, pooled
        self._z = NormalDist().inv_cdf(0.5 + confidence / 2)
        self._paper = weights.paper_weights(sample)
        self._paper_steps = weights.paper_steps(sample)
        rows = len(sample.stratum)
        self._whole_graph = Sums(sample, 1, np.zeros(rows, np.int64), np.arange(rows))
        drawn = sample.drawn[: sample.upward]
        closed = np.bincount(sample.stratum, None, len(sample.drawn))[: sample.upward]
        self._open = 1 - closed / drawn.clip(1)
        self._open_at_most = self._open[drawn > 0].max(initial=0)
        # The bins of which no sample of any kind can tell.
        self.unsampled = sample.empty_bins & (sample.rates[sample.upward] == 0)
        self._unsampled_triangles = sample.wedges[self.unsampled].sum() / 3
        # The paper's estimator misses an empty bin's triangles, where upward samples find them.
        self._blends = (self.unsampled == sample.empty_bins) & ~sample.counted[sample.upward]
        # The triangles that each row stands for, and the most that a missing row would have. For
        # each bin, the same in closed wedges: all three corners of a triangle may lie in it.
        self.weights, self._step = self._paper / 3, self._paper_steps.max(initial=0) / 3
        self.corner_steps = self._paper_steps
        if pooled:
            self.weights = weights.pooled_weights(sample)
            self._step, self.corner_steps = weights.pooled_steps(sample, self._z)

    def triangles(self) -> Estimate | None:
        """f = 1."""
        return self._count(np.ones(len(self.weights), np.uint8), 1, math.inf, self._z)

    def count(self, f: NDArray[Any], largest: int = 1, most: float = math.inf) -> Estimate | None:
        """f is a whole number from 0 to `largest`, and its sum is known to be at most `most`."""
        return self._count(f, largest, most, _WIDENING * self._z)

    def _count(self, f: NDArray[Any], largest: int, most: float, z: float) -> Estimate | None:
        sample = self._sample
        if not sample.can_estimate:
            return None
        paper = Terms(self._paper / 3 * f, largest * self._paper_steps.max(initial=0) / 3)
        terms = self._best(Terms(self.weights * f, largest * self._step), paper)
        limits = Limits(
            floor=(sample.distinct * f).sum().round(),
            ceiling=min(float(most), largest * sample.wedges.sum() / 3),
            unsampled=largest * self._unsampled_triangles,
            exact=sample.is_exact,
        )
        return whole_if_exact(self._whole_graph.estimates(terms, limits, z)[0])

    def proportion(self, is_counted: NDArray[np.bool_]) -> Estimate | None:
        """The share of the triangles that are of some kind. None if no triangle was seen."""
        if not (total := self.weights.sum()):
            return None
        share = float((self.weights * is_counted).sum() / total)
        if self._sample.is_exact:
            return Estimate.exactly(share)
        # A ratio varies as its numerator does, less the part that follows from the denominator.
        variance = self._whole_graph.variance(self.weights * (is_counted - share) / total)
        step, unsampled = self._step / total, self._unsampled_triangles / total
        below = half_width(variance, step * share, _WIDENING * self._z)[0] + unsampled
        above = half_width(variance, step * (1 - share), _WIDENING * self._z)[0] + unsampled
        return Estimate(share, float(max(0.0, share - below)), float(min(1.0, share + above)))

    def local_clustering_sum(self) -> Estimate | None:
        """f = Σ over the corners of 1 / C(d, 2), which sums to Σ over the vertices of c_v."""
        return self._local_estimate(*self._local_terms(self._plain_parts), self._z)

    def local_sum(self, parts: list[F64]) -> Estimate | None:
        """The same for another local coefficient, given what a triangle adds at each corner.

        A missing sample is taken to add what it would to the plain coefficient, scaled by the
        ratio of the two sums; or as much as the largest sample, if that is more.
        """
        by_chance = ~self._sample.counted[self._sample.stratum]
        pooled, paper = self._local_terms(parts)
        plain = self._local_terms(self._plain_parts)[0 if self._pooled else 1].values.sum()
        ratio = (pooled if self._pooled else paper).values.sum() / plain if plain else 1.0

        def scaled(terms: Terms) -> Terms:
            largest = terms.values[by_chance].max(initial=0)
            return Terms(terms.values, max(ratio * terms.step_up, largest))

        return self._local_estimate(scaled(pooled), scaled(paper), _WIDENING * self._z)

    @property
    def _plain_parts(self) -> list[F64]:
        return [_plain_part(d) for d in self._sample.degrees]

    @property
    def _largest_parts(self) -> F64:
        """For each bin, the most that a triangle adds to the coefficient of one of its vertices."""
        return _plain_part(self._sample.bins.borders.clip(2))

    def _local_terms(self, parts: list[F64]) -> tuple[Terms, Terms]:
        """Those of the pooled estimator, and those of the paper's, which uses only the centre."""
        largest = self._largest_parts
        pooled = Terms(self.weights * sum(parts), (self.corner_steps * largest).max(initial=0))
        paper = Terms(self._paper * parts[0], (self._paper_steps * largest).max(initial=0))
        return pooled, paper

    def _local_estimate(self, pooled: Terms, paper: Terms, z: float) -> Estimate | None:
        sample = self._sample
        if not sample.can_estimate:
            return None
        most = sample.vertices[sample.wedges > 0].sum()
        limits = Limits(0.0, most, sample.vertices[self.unsampled].sum(), sample.is_exact)
        return self._whole_graph.estimates(self._best(pooled, paper), limits, z)[0]

    def _best(self, pooled: Terms, paper: Terms) -> Terms:
        """For one figure of the whole graph: the paper's terms if asked for, else the blend."""
        if not self._pooled:
            return paper
        return self._whole_graph.blend(pooled, paper, self._open_at_most, bool(self._blends.all()))

    def by_bin(self) -> BinSums:
        sample = self._sample
        found = BinSums([], [] if sample.knows_ends else None, [])
        for bins in _runs_of_bins(sample):
            self._add_bins(bins, found)
        exact = sample.counted[: sample.upward] | sample.is_exact
        for b, closed_by_degree in enumerate(sample.bins.split(sample.certain_closed_wedges())):
            if exact[b]:  # with the very digits of an exact count
                found.local_clustering[b] = Estimate.exactly(plain_sum(closed_by_degree))
        return found

    def _add_bins(self, bins: slice, found: BinSums) -> None:
        """Append the sums of some bins. An entry is a row with one bin in which it has a corner."""
        sample = self._sample
        entry_bin, row = _entries(sample.corner_bins, bins)
        is_in_bin = [corner_bin[row] == entry_bin for corner_bin in sample.corner_bins]
        corners = np.array(is_in_bin).sum(axis=0, dtype=np.uint8)
        sums = Sums(sample, bins.stop - bins.start, entry_bin - np.int64(bins.start), row)
        own = np.where(entry_bin == sample.stratum[row], self._paper[row], 0.0)
        steps, paper_steps = self.corner_steps[bins], self._paper_steps[bins]
        exact = sample.counted[bins] | sample.is_exact

        def estimated(pooled: Terms, paper: Terms, limits: Limits) -> list[Estimate]:
            if not self._pooled:
                return sums.estimates(paper, limits, self._z)
            blended = sums.blend(pooled, paper, self._open[bins], self._blends[bins])
            return sums.estimates(blended, limits, self._z)

        def counted(f: NDArray[Any]) -> list[Estimate]:
            pooled, paper = (
                Terms(self.weights[row] * f, steps),
                Terms(own * f / corners, paper_steps),
            )
            seen = sums.total(sample.distinct[row] * f).round()
            limits = Limits(seen, sample.wedges[bins], 0.0, exact)
            return list(map(whole_if_exact, estimated(pooled, paper, limits)))

        found.closed_wedges.extend(counted(corners))
        if found.triangles is not None:
            found.triangles.extend(counted(np.ones_like(corners)))
        parts = (_plain_part(d[row]) for d in sample.degrees)
        in_bin = sum(part * is_in for part, is_in in zip(parts, is_in_bin, strict=True))
        largest = self._largest_parts[bins]
        found.local_clustering.extend(
            estimated(
                Terms(self.weights[row] * in_bin, steps * largest),
                Terms(own * _plain_part(sample.degrees[0][row]), paper_steps * largest),
                Limits(0.0, sample.vertices[bins], 0.0, exact),
            )
        )

    def by_class(self, classes: I64, certain: np.ndarray | None = None) -> dict[int, Estimate]:
        """f = 1 for the triangles of one class, for each class that a row belongs to.

        `certain` marks the rows of classes whose triangles all have a corner in a counted bin.
        """
        sample, row = self._sample, np.argsort(classes.astype(np.uint16), kind="stable")
        first = run_starts(classes[row])
        figure = np.repeat(np.arange(len(first)), np.diff(first, append=len(row)))
        sums, values = Sums(sample, len(first), figure, row), self.weights[row]
        heaviest = np.maximum.reduceat(values, first) if len(first) else values
        is_certain = self._pooled and certain is not None and certain[row[first]]
        seen, most = sums.total(sample.distinct[row]).round(), sample.wedges.sum() / 3
        limits = Limits(seen, most, self._unsampled_triangles, is_certain | sample.is_exact)
        estimates = sums.estimates(Terms(values, heaviest), limits, self._z)
        return dict(zip(classes[row[first]].tolist(), map(whole_if_exact, estimates), strict=True))


def _plain_part(degrees: I64) -> F64:
    """What a triangle adds to the local coefficient of a vertex of each degree: 1 / C(d, 2)."""
    return 2 / (degrees * (degrees - 1.0))


def _runs_of_bins(sample: Sample) -> Iterator[slice]:
    """Runs of bins that have few enough corners to be worked on together, or single bins."""
    corners = sum(np.bincount(bins, None, sample.upward) for bins in sample.corner_bins)
    most = max(_CORNERS_AT_ONCE, len(sample.stratum) // 3)
    first = held = 0
    for b, count in enumerate(np.asarray(corners).tolist()):
        if held and held + count > most:
            yield slice(first, b)
            first, held = b, 0
        held += count
    yield slice(first, sample.upward)


def _entries(corner_bins: list[I32], bins: slice) -> tuple[I64, I64]:
    """Each pair of one of these bins and a row that has a corner in it, sorted by bin and row."""
    rows, codes = max(1, len(corner_bins[0])), []
    for corner, own in enumerate(corner_bins):
        is_new = (bins.start <= own) & (own < bins.stop)
        for earlier in corner_bins[:corner]:
            is_new &= own != earlier
        row = np.flatnonzero(is_new)
        codes.append(own[row] * np.int64(rows) + row)
    return np.divmod(np.sort(np.concatenate(codes)), rows)
