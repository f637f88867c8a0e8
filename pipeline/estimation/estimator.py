"""The figures of a profile, each a function f of a triangle that is summed over all triangles."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.estimation import weights
from pipeline.estimation.local_coefficients import plain_sum
from pipeline.estimation.sample import Sample, runs
from pipeline.estimation.sums import Limits, Sums, Terms, half_width, whole_if_exact
from pipeline.native import F64, I64
from pipeline.results.profile import Estimate

# Directions and weights give some thirty figures, many of them sums of few or very uneven terms,
# whose estimated variance is often too low. Their intervals are made wider by this factor.
_WIDENING = 1.15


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
        self._rows = np.arange(len(sample.stratum))
        self._whole_graph = Sums(sample, 1, np.zeros_like(self._rows), self._rows)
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
        return self._count(np.ones(len(self._rows)), 1, math.inf, self._z)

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
        return [2 / (d * (d - 1.0)) for d in self._sample.degrees]

    @property
    def _largest_parts(self) -> F64:
        """For each bin, the most that a triangle adds to the coefficient of one of its vertices."""
        least = np.maximum(2.0, self._sample.bins.borders)
        return 2 / (least * (least - 1))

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
        """An entry is a row together with a bin in which it has a corner."""
        sample = self._sample
        height = max(1, len(self._rows))
        codes = np.concatenate([b * height + self._rows for b in sample.corner_bins])
        codes, entry, corners = np.unique(codes, return_inverse=True, return_counts=True)
        figure, row = np.divmod(codes, height)
        sums = Sums(sample, len(sample.wedges), figure, row)
        own = np.where(figure == sample.stratum[row], self._paper[row], 0.0)
        exact = sample.counted[: sample.upward] | sample.is_exact

        def estimated(pooled: Terms, paper: Terms, limits: Limits) -> list[Estimate]:
            terms = sums.blend(pooled, paper, self._open, self._blends) if self._pooled else paper
            return sums.estimates(terms, limits, self._z)

        def counted(f: I64) -> list[Estimate]:
            pooled = Terms(self.weights[row] * f, self.corner_steps)
            paper = Terms(own * f / corners, self._paper_steps)
            limits = Limits(sums.total(sample.distinct[row] * f).round(), sample.wedges, 0.0, exact)
            return list(map(whole_if_exact, estimated(pooled, paper, limits)))

        parts = self._plain_parts
        in_bin = np.bincount(entry, np.concatenate(parts), len(row))
        local = estimated(
            Terms(self.weights[row] * in_bin, self.corner_steps * self._largest_parts),
            Terms(own * parts[0][row], self._paper_steps * self._largest_parts),
            Limits(0.0, sample.vertices, 0.0, exact),
        )
        for b, closed_by_degree in enumerate(sample.bins.split(sample.certain_closed_wedges())):
            if exact[b]:  # with the very digits of an exact count
                local[b] = Estimate.exactly(plain_sum(closed_by_degree))
        return BinSums(
            closed_wedges=counted(corners),
            triangles=counted(np.ones_like(corners)) if sample.knows_ends else None,
            local_clustering=local,
        )

    def by_class(self, classes: I64, certain: np.ndarray | None = None) -> dict[int, Estimate]:
        """f = 1 for the triangles of one class, for each class that a row belongs to.

        `certain` marks the rows of classes whose triangles all have a corner in a counted bin.
        """
        sample, row = self._sample, np.argsort(classes.astype(np.uint16), kind="stable")
        figure, first = runs(classes[row], classes[row])
        sums, values = Sums(sample, len(first), figure, row), self.weights[row]
        heaviest = np.maximum.reduceat(values, first) if len(first) else values
        is_certain = self._pooled and certain is not None and certain[row[first]]
        seen, most = sums.total(sample.distinct[row]).round(), sample.wedges.sum() / 3
        limits = Limits(seen, most, self._unsampled_triangles, is_certain | sample.is_exact)
        estimates = sums.estimates(Terms(values, heaviest), limits, self._z)
        return dict(zip(classes[row[first]].tolist(), map(whole_if_exact, estimates), strict=True))
