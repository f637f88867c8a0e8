"""Assembles the result, for the last phase of a sampled run and of an exact one."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline import documents, records
from pipeline.bins.degree_bins import DegreeBins
from pipeline.estimation.chance import chance_coefficients, rounded
from pipeline.phases import edge_values, edges
from pipeline.phases.base import Inputs
from pipeline.phases.p1b_wedges_per_bin import vertices_by_degree
from pipeline.phases.p1c_gather_bins import degree_bins
from pipeline.records import Batch
from pipeline.results.profile import (
    FORMAT,
    Bin,
    Chance,
    Directed,
    Estimate,
    InputCounts,
    Parameters,
    Profile,
    TriangleStatistics,
    Weighted,
)

SUMMARY = "summary"
_NO_CLOSED_WEDGES = 1e-3  # less is what a fit leaves where the degrees allow none, as in a star


@dataclass(frozen=True)
class BinFindings:
    samples: int
    open_samples: int
    by_corners: Sequence[int | None]  # q1, q2, q3
    hoeffding_error: float | None
    closed_wedges: Estimate | None
    triangles: Estimate | None
    local_clustering_sum: Estimate | None


def summary(
    inputs: Inputs,
    parameters: Parameters,
    triangles: Estimate | None,
    local_clustering_sum: Estimate | None,
    findings: Sequence[BinFindings],
    statistics: TriangleStatistics | None,
    directed: Directed | None = None,
    weighted: Weighted | None = None,
) -> Batch:
    """The SUMMARY table. `inputs` include phases 0 to 1c; `findings` follow the bins of 1c."""
    theta, edge_count = degree_bins(inputs), edges.count(inputs)
    read, loops = inputs.counter("records"), inputs.counter("self_loops")
    duplicates = read - loops - edge_count - inputs.counter(edge_values.DROPPED_PAIRS)
    bins = []
    by_chance = _closed_by_chance(inputs, theta)
    for i, (b, found) in enumerate(zip(theta.bins, findings, strict=True)):
        q1, q2, q3 = found.by_corners
        bins.append(
            Bin(
                **vars(b),
                samples=found.samples,
                q0=found.open_samples,
                q1=q1,
                q2=q2,
                q3=q3,
                hoeffding_error=found.hoeffding_error if b.wedges else None,
                clustering=share_of(found.closed_wedges, b.wedges),
                triangles=found.triangles,
                average_clustering=share_of(found.local_clustering_sum, b.vertices)
                if b.wedges
                else None,
                chance_clustering=rounded(by_chance[i] / b.wedges)
                if by_chance and b.wedges
                else None,
            )
        )
    centres = sum(b.vertices for b in theta.bins if b.wedges)
    profile = Profile(
        parameters,
        InputCounts(read, loops, duplicates, inputs.counter("skipped_lines")),
        vertices=theta.vertices,
        edges=edge_count,
        wedges=theta.wedges,
        max_degree=theta.max_degree,
        triangles=triangles,
        global_clustering=share_of(triangles, theta.wedges, times=3),
        average_clustering=share_of(local_clustering_sum, theta.vertices),
        average_clustering_degree2=share_of(local_clustering_sum, centres),
        bins=tuple(bins),
        triangle_statistics=statistics,
        directed=directed,
        weighted=weighted,
        chance=_chance(sum(by_chance), theta.wedges) if by_chance else None,
    )
    return records.from_text(profile.to_json())


def profile_of(inputs: Inputs) -> Profile:
    return documents.from_json(
        Profile, records.to_text(inputs.whole(SUMMARY, records.TEXT)), FORMAT
    )


def _closed_by_chance(inputs: Inputs, theta: DegreeBins) -> list[float] | None:
    """The closed wedges that each bin would have. None without wedges, or if the model fails."""
    degrees, vertices = vertices_by_degree(inputs)
    if not theta.wedges or (shares := chance_coefficients(degrees, vertices)) is None:
        return None
    closed = shares * vertices * degrees * (degrees - 1) / 2
    if closed.sum() < _NO_CLOSED_WEDGES:
        return [0.0] * len(theta.bins)
    return list(np.bincount(theta.index(degrees), closed, len(theta.bins)).tolist())


def _chance(closed_wedges: float, wedges: int) -> Chance:
    return Chance(rounded(closed_wedges / 3), rounded(closed_wedges / wedges))


def share_of(part: Estimate | None, whole: int, times: int = 1) -> Estimate | None:
    if part is None or not whole:
        return None
    return Estimate(*(min(1.0, times * x / whole) for x in (part.value, part.low, part.high)))
