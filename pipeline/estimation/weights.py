"""How many triangles a closed sample stands for, under each estimator.

An interval must also allow for triangles of a kind that no sample happened to hit. The `_steps`
functions give the largest weight that such a triangle could have had.
"""

import numpy as np

from pipeline.estimation.sample import Sample
from pipeline.native import F64


def paper_weights(sample: Sample) -> F64:
    """1 / r_b: the closed wedges of its own bin that each row stands for. Upward rows have none."""
    return np.where(sample.stratum < sample.upward, 1 / sample.rates[sample.stratum], 0.0)


def pooled_weights(sample: Sample) -> F64:
    """1 / λ, where λ = r(v₀) + r(v₁) + r(v₂) + r⁺ is the rate at which the triangle is sampled.

    A triangle with a corner in a counted bin is seen for certain, once from each such corner. Those
    rows share a weight of 1, and any others of that triangle have none. If the upward wedges are
    counted, they alone have a weight.
    """
    if sample.counted[sample.upward]:
        return 1.0 * (sample.stratum == sample.upward)
    counted_corners = np.sum([sample.counted[b] for b in sample.corner_bins], 0, np.uint8)
    rate = sum(sample.rates[b] for b in sample.corner_bins) + sample.rates[sample.upward]
    certain = sample.counted[sample.stratum] / np.maximum(counted_corners, 1)
    return np.where(counted_corners > 0, certain, 1 / rate)


def paper_steps(sample: Sample) -> F64:
    """For each bin, in closed wedges."""
    sampled = ~sample.counted[: sample.upward] & ~sample.empty_bins
    return np.divide(1, sample.rates[: sample.upward], out=np.zeros(len(sampled)), where=sampled)


def pooled_steps(sample: Sample, z: float) -> tuple[float, F64]:
    """In triangles for the whole graph, and in closed wedges for each bin.

    Heavy weights belong to triangles among the thinly sampled bins, which hold few vertices and so
    few triangles. A weight is capped so that the z² samples allowed for stay within that number.
    """
    per_bin, upward = np.zeros(sample.upward), sample.rates[sample.upward]
    sampled = np.flatnonzero(~sample.counted[: sample.upward])
    sampled = sampled[np.argsort(sample.rates[sampled], kind="stable")]
    rates, thinner = sample.rates[sampled], np.cumsum(sample.vertices[sampled])
    visible = rates + upward > 0
    if not visible.any():
        return 0.0, per_bin
    pairs = thinner * (thinner - 1) / 2
    triples = np.maximum(1, pairs * (thinner - 2) / 3)
    total = np.minimum(1 / (rates[visible] + 2 * rates[0] + upward), triples[visible] / z**2).max()
    for b, rate in zip(sampled[visible], rates[visible], strict=True):
        weights = 3 / (2 * rate + np.maximum(rate, rates) + upward)
        per_bin[b] = np.minimum(weights, np.maximum(1, sample.vertices[b] * pairs) / z**2).max()
    return float(total), per_bin
