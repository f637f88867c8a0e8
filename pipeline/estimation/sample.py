"""The closed sample wedges, and the design that drew them."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pipeline.estimation.plan import SamplingPlan
from pipeline.native import F64, I64
from pipeline.native.id_table import RowFinder

_GRID = 2**20  # floats on this grid add up exactly, in any order


@dataclass(frozen=True)
class Drawn:
    """The samples of one kind: by bin, or upward."""

    centres: I64  # the vertices that were given samples
    neighbours: I64  # for each centre, how many it drew from
    samples: I64  # and how many wedges it drew, which the paper calls q
    corners: list[I64]  # v₀, v₁ and v₂ of each closed sample
    degrees: list[I64]  # theirs; d₀ alone if phases 4a and 4b were skipped


@dataclass(frozen=True)
class _Rows:
    """The closed samples of one kind, in their final order."""

    stratum: I64
    centre_samples: I64
    within: F64
    between: F64
    corners: list[I64]
    degrees: list[I64]


class Sample:
    """A stratum is a bin's samples or, last, the upward ones. A row is a closed sample.

    Rows are sorted by stratum, centre and ends, so sums over them do not depend on who found them.
    """

    def __init__(self, plan: SamplingPlan, by_bin: Drawn, upward: Drawn | None) -> None:
        self.bins, self.has_upward = plan.bins, upward is not None
        self.wedges = np.array([float(b.wedges) for b in plan.bins.bins])
        self.vertices = np.array([float(b.vertices) for b in plan.bins.bins])
        self.upward = len(self.wedges)  # the number of that stratum

        # For each stratum.
        self._planned_rates = np.append(plan.rates, plan.upward_rate)
        self.counted = np.append(plan.counted, plan.counts_upward)
        self.drawn = np.zeros(len(self.counted), np.int64)
        self.between_total = np.zeros(len(self.counted))
        kinds = [self._take_in(by_bin, plan.bins.index(by_bin.neighbours))]
        if upward:
            kinds.append(self._take_in(upward, np.full_like(upward.centres, self.upward)))
        population = np.append(self.wedges, plan.upward_wedges).clip(1)
        self.rates: F64 = np.where(self.counted, 1.0, self.drawn / population)

        # For each row.
        self.stratum = np.concatenate([rows.stratum for rows in kinds])
        self.centre_samples = np.concatenate([rows.centre_samples for rows in kinds])
        self.within = np.concatenate([rows.within for rows in kinds])
        self.between = np.concatenate([rows.between for rows in kinds])
        self.corners = list(np.hstack([rows.corners for rows in kinds]))
        self.degrees = list(np.hstack([rows.degrees for rows in kinds]))
        self.corner_bins = [plan.bins.index(degree) for degree in self.degrees]
        self.centre = runs(self.stratum, self.corners[0])[0]

    def _take_in(self, kind: Drawn, strata: I64) -> _Rows:
        """Adds the centres, which lie in these strata, to the strata's totals. Gives the rows."""
        rates = self._planned_rates[strata]
        within, between = _variance_weights(kind.neighbours, kind.samples, rates)
        self.drawn += np.bincount(strata, kind.samples, len(self.drawn)).astype(np.int64)
        self.between_total += np.bincount(strata, between, len(self.drawn))
        v0, v1, v2 = kind.corners
        centre = RowFinder(kind.centres).places_of(v0)
        order = _in_order(strata, kind.centres, centre, v1, v2)
        centre = centre[order]
        return _Rows(
            stratum=strata[centre],
            centre_samples=kind.samples[centre],
            within=within[centre],
            between=between[centre],
            corners=[corner[order] for corner in kind.corners],
            degrees=[degree[order] for degree in kind.degrees],
        )

    @property
    def knows_ends(self) -> bool:
        return len(self.degrees) == 3

    @property
    def is_exact(self) -> bool:
        """Whether every triangle has been seen for certain."""
        return bool(self.counted[: self.upward].all() or self.counted[self.upward])

    @property
    def can_estimate(self) -> bool:
        """False if there are wedges, and chance drew none of them."""
        return bool(self.drawn.any()) or self.is_exact

    @property
    def empty_bins(self) -> NDArray[np.bool_]:
        """Those that have wedges, of which chance drew none."""
        return np.equal(self.rates[: self.upward], 0)

    def certain_closed_wedges(self) -> dict[int, int]:
        """The closed wedges of the bins that are known for certain, by their centre's degree."""
        if self.counted[self.upward]:  # each triangle is one upward row
            centres = np.concatenate([d[self.stratum == self.upward] for d in self.degrees])
        else:
            centres = self.degrees[0][self.counted[self.stratum]]
        degrees, counts = np.unique(centres, return_counts=True)
        return dict(zip(degrees.tolist(), counts.tolist(), strict=True))

    @functools.cached_property
    def distinct(self) -> F64:
        """Row weights under which each triangle that was seen counts exactly once."""
        v0, v1, v2 = (corner.view(np.uint64) for corner in self.corners)
        # Should two triangles share this code, the lower limit that it serves is only less tight.
        code = _scrambled(v0) + _scrambled(v1) + _scrambled(v2)
        _, triangle, times = np.unique(code, return_inverse=True, return_counts=True)
        return 1 / times[triangle]


def runs(first: I64, second: I64) -> tuple[I64, I64]:
    """Numbers the runs of equal (first, second), and tells where each starts."""
    starts = np.ones(len(first), bool)
    starts[1:] = (first[1:] != first[:-1]) | (second[1:] != second[:-1])
    return np.cumsum(starts) - 1, np.flatnonzero(starts)


def _in_order(stratum: I64, v: I64, centre: I64, v1: I64, v2: I64) -> I64:
    """Sorts rows by their centre's stratum and id, and then by their ends."""
    rank = np.empty_like(v)
    rank[np.lexsort((v, stratum))] = np.arange(len(v))
    return np.lexsort((v2, v1, rank[centre]))


def _scrambled(ids: NDArray[np.uint64]) -> NDArray[np.uint64]:
    ids = ids * np.uint64(0x2545F4914F6CDD1D)
    return (ids ^ ids >> np.uint64(32)) * np.uint64(0x5851F42D4C957F2D)


def _variance_weights(d: I64, q: I64, planned_rate: F64) -> tuple[F64, F64]:
    """A centre adds `within` · s² + `between` · (its mean − its stratum's mean)² to a variance.

    A centre's q is fixed up to rounding, which is why differences between centres matter so little.
    A lone sample cannot show s², and is charged in full to `between`.
    """
    wedges = 0.5 * d * (d - 1)
    ideal = wedges * planned_rate
    fraction = ideal - np.floor(ideal)
    rounding = np.where(ideal < 1, 1 - ideal, fraction * (1 - fraction))
    whole = q == wedges
    between = np.round(np.where(whole | (q > 1), rounding, 1.0) * _GRID) / _GRID
    return np.where(whole, 0.0, q - between / q), between
