"""Brings a profile's figures in line with what is certain about them all together."""

import dataclasses
import math

from pipeline.results.profile import Bin, Estimate, Profile


def coherent(profile: Profile) -> Profile:
    """Each bin's interval allows for a sample that it missed, but so does the total's for all."""
    if profile.parameters.exact or not (total := profile.triangles):
        return profile
    most = math.inf if total.value else total.high
    bins = tuple(_within(b, most) for b in profile.bins)
    return dataclasses.replace(profile, triangles=_whole(total), bins=bins)


def _within(b: Bin, triangles: float) -> Bin:
    least_wedges = max(1, math.comb(b.min_degree, 2))  # at one of its vertices
    return dataclasses.replace(
        b,
        triangles=b.triangles and _whole(_capped(b.triangles, triangles)),
        clustering=b.clustering and _capped(b.clustering, 3 * triangles / b.wedges),
        average_clustering=b.average_clustering
        and _capped(b.average_clustering, 3 * triangles / (b.vertices * least_wedges)),
    )


def _capped(estimate: Estimate, most: float) -> Estimate:
    return dataclasses.replace(estimate, high=min(estimate.high, max(most, estimate.value)))


def _whole(count: Estimate) -> Estimate:
    """Triangles that were seen for certain have weights such as ⅓, which add up only nearly.

    >>> _whole(Estimate(418.9999999999946, 418.9999999999946, 420.5))
    Estimate(value=419, low=419, high=420.5)
    """
    numbers = count.value, count.low, count.high
    return Estimate(*(round(x) if abs(x - round(x)) < min(1e-11 * x, 1e-3) else x for x in numbers))
