"""The closed sample wedges, and the design that drew them."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.estimation.plan import SamplingPlan
from pipeline.native import F64, I64
from pipeline.native.id_table import RowFinder

I32 = NDArray[np.int32]  # for strata and bins, since a row should take little memory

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
class Centres:
    """For each centre of either kind."""

    stratum: I32
    samples: I64
    within: F64  # see `_variance_weights`
    between: F64


class Sample:
    """A stratum is a bin's samples or, last, the upward ones. A row is a closed sample.

    Rows are sorted by stratum, centre and ends, so sums over them do not depend on who found them.
    """

    def __init__(self, plan: SamplingPlan, by_bin: Drawn, upward: Drawn | None) -> None:
        self.bins, self.has_upward = plan.bins, upward is not None
        self.wedges = np.array([float(b.wedges) for b in plan.bins.bins])
        self.vertices = np.array([float(b.vertices) for b in plan.bins.bins])
        self.upward = len(self.wedges)  # the number of that stratum
        kinds = [by_bin, upward] if upward else [by_bin]

        # For each centre.
        strata = [plan.bins.index(by_bin.neighbours)]
        if upward:
            strata.append(np.full_like(upward.centres, self.upward))
        stratum = np.concatenate(strata, dtype=np.int32)
        neighbours = np.concatenate([kind.neighbours for kind in kinds])
        samples = np.concatenate([kind.samples for kind in kinds])
        planned_rates = np.append(plan.rates, plan.upward_rate)[stratum]
        self.centres = Centres(
            stratum, samples, *_variance_weights(neighbours, samples, planned_rates)
        )

        # For each stratum.
        self.counted = np.append(plan.counted, plan.counts_upward)
        self.drawn = np.bincount(stratum, samples, len(self.counted)).astype(np.int64)
        between_total = np.bincount(stratum, self.centres.between, len(self.counted))
        self.between_total = between_total.astype(np.float64)  # as it is, unless there is no centre
        population = np.append(self.wedges, plan.upward_wedges).clip(1)
        self.rates: F64 = np.where(self.counted, 1.0, self.drawn / population)

        # For each row.
        rows = sum(len(kind.corners[0]) for kind in kinds)
        self.centre = np.empty(rows, np.int64)  # its place in `centres`
        self.corners = [np.empty(rows, np.int64) for _ in by_bin.corners]
        self.degrees = [np.empty(rows, np.int64) for _ in by_bin.degrees]
        self._take_in(by_bin, first_row=0, first_centre=0)
        if upward:
            self._take_in(upward, len(by_bin.corners[0]), len(by_bin.centres))
        self.stratum = stratum[self.centre]
        self.corner_bins = [plan.bins.index(degree).astype(np.int32) for degree in self.degrees]

    def _take_in(self, kind: Drawn, first_row: int, first_centre: int) -> None:
        """Fill in the rows of one kind, in their final order."""
        v0, v1, v2 = kind.corners
        strata = self.centres.stratum[first_centre : first_centre + len(kind.centres)]
        centre = RowFinder(kind.centres).places_of(v0)
        order = _in_order(strata, kind.centres, centre, v1, v2)
        rows = slice(first_row, first_row + len(order))
        self.centre[rows] = first_centre + centre[order]
        given = [*kind.corners, *kind.degrees]
        for column, values in zip([*self.corners, *self.degrees], given, strict=True):
            column[rows] = values[order]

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
        # Should two triangles share this code, the lower limit that it serves is only less tight.
        codes = sum(_scrambled(corner.view(np.uint64)) for corner in self.corners)
        order = np.argsort(codes)
        times = np.diff(run_starts(np.take(codes, order)), append=len(order))
        weights = np.empty(len(order))
        weights[order] = np.repeat(1 / times, times)
        return weights


def run_starts(*columns: NDArray[Any]) -> I64:
    """Where each run of equal rows starts."""
    is_start = np.zeros(len(columns[0]), bool)
    is_start[:1] = True
    for column in columns:
        is_start[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(is_start)


def _in_order(stratum: I32, v: I64, centre: I64, v1: I64, v2: I64) -> I64:
    """Sorts rows by their centre's stratum and id, and then by their ends."""
    rank = np.empty_like(v)
    rank[np.lexsort((v, stratum))] = np.arange(len(v))
    keys = [rank[centre], v1, v2]
    bits = [int(key.max(initial=0)).bit_length() for key in keys]
    if sum(bits) < 64 and min(v1.min(initial=0), v2.min(initial=0)) >= 0:
        # One word holds all three keys, and is far quicker to sort. Rows that tie are alike.
        return np.argsort((keys[0] << bits[1] | v1) << bits[2] | v2)
    return np.lexsort(keys[::-1])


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
