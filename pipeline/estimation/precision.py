"""What a run must do next for its triangle total to be as precise as was asked."""

import math
from statistics import NormalDist

from pipeline.estimation.costs import EXACT_VERTEX_LIMIT
from pipeline.estimation.sample_memory import SampleMemory
from pipeline.results.profile import Estimate, Profile

WIDE_ERROR = 0.05  # an interval whose relative error is larger counts as wide

_SPARE = 1.1  # the first round's estimate is uncertain, and a third round would cost more
# Measured costs, as how many of each take as long as one upward sample.
_EXACT_EDGES, _EXACT_WEDGES = 6, 800
# The bytes that a round is allowed for the process, for each sample, and more for each closed one.
# They leave room to spare, and are fixed because they decide the digits where memory is short.
_BASE_BYTES, _SAMPLE_BYTES, _CLOSED_BYTES = 300 << 20, 100, 450


def relative_error(estimate: Estimate | None) -> float:
    """The interval's longer side over the value: 0 if exact, and infinite if nothing was found."""
    if estimate and estimate.low == estimate.high:
        return 0.0
    if not (estimate and estimate.value):
        return math.inf
    return max(estimate.high - estimate.value, estimate.value - estimate.low) / estimate.value


def is_out_of_reach(profile: Profile) -> bool:
    """Whether a finished run has stopped short of the precision that was asked for."""
    asked = profile.parameters.precision
    return asked is not None and relative_error(profile.triangles) > asked


def samples_needed(last: Profile, upward_wedges: int, precision: float) -> int:
    """N such that the upward samples would do by themselves: z² (1 − c) / (c P²).

    c is the share of the upward wedges that are closed. If none was, its upper limit stands in.
    """
    z = NormalDist().inv_cdf(0.5 + last.parameters.confidence / 2)
    closed, error = _closed_share(last, upward_wedges), relative_error(last.triangles)
    alone = z**2 * (1 - closed) / (closed * precision**2)
    scaled = last.parameters.upward_samples * ((error / precision) ** 2 if error < math.inf else 16)
    return min(math.ceil(_SPARE * max(alone, scaled)), upward_wedges)


def is_exact_cheaper(last: Profile, upward_wedges: int, samples: int) -> bool:
    """Whether an exact count is possible and cheaper. The answer is the same on every machine."""
    cost = last.edges / _EXACT_EDGES + upward_wedges / _EXACT_WEDGES
    return last.vertices < EXACT_VERTEX_LIMIT and cost <= samples


def samples_within(memory: int, last: Profile, upward_wedges: int) -> int:
    """The most upward samples that a further round may draw."""
    sizes = SampleMemory(last.directed is not None, last.weighted is not None)
    closed_bytes = max(_CLOSED_BYTES, sizes.closed_bytes)
    each = _SAMPLE_BYTES + closed_bytes * _closed_share(last, upward_wedges)
    return int(max(0, memory - _BASE_BYTES) / each)


def _closed_share(last: Profile, upward_wedges: int) -> float:
    total = last.triangles
    return min(1.0, ((total.value or total.high) if total else 1) / upward_wedges)
