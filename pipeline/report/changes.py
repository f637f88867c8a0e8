"""A mark in words, with the degree bins that account for most of it."""

import contextlib
import math

from pipeline.errors import InputError
from pipeline.report import wording
from pipeline.results.history import History
from pipeline.results.marks import SIZES, WATCHED, Change, estimate_of
from pipeline.results.profile import Bin, Estimate, Profile

_MOST_BINS, _LEAST_SHARE = 3, 0.25  # of the movement of the bin that moved most
_NOTHING = Estimate.exactly(0)


def described(change: Change, history: History) -> str:
    old, new = (estimate_of(night, change.figure) for night in (change.since, change.night))
    whole = "clustering" not in change.figure
    share = f" by {wording.share(abs(new.value / old.value - 1))}" if old.value else ""
    sentence = (
        f"{(SIZES | WATCHED)[change.figure]} {'rose' if new.value > old.value else 'fell'}{share} "
        f"to {wording.value(new, whole)}, from {wording.value(old, whole)} on {change.since.date}"
    )
    with contextlib.suppress(InputError):  # old results may have been deleted
        before, after = (
            Profile.load(f"{history.path}/{n.results}") for n in (change.since, change.night)
        )
        if bins := _moved_most(before, after, change.figure):
            return f"{sentence}; most at degrees {', '.join(bins)}."
    return f"{sentence}."


def _moved_most(before: Profile, after: Profile, figure: str) -> list[str]:
    if len({(p.parameters.tau, p.parameters.omega) for p in (before, after)}) > 1:
        return []
    old, new = ({b.bin: _part(b, p, figure) for b in p.bins} for p in (before, after))
    moved = {}
    for b in (*before.bins, *after.bins):
        one, other = old.get(b.bin, _NOTHING), new.get(b.bin, _NOTHING)
        noise = math.hypot(one.high - one.low, other.high - other.low) / 2
        moved[wording.span(b.min_degree, b.max_degree).replace(" ", "")] = (
            abs(other.value - one.value) - noise
        )
    least = _LEAST_SHARE * max(moved.values(), default=0)
    most = sorted(moved, key=lambda span: -moved[span])[:_MOST_BINS]
    return [span for span in most if moved[span] > max(0, least)]


def _part(b: Bin, profile: Profile, figure: str) -> Estimate:
    """What a bin adds to a figure, up to a factor."""
    if figure in SIZES:
        degree = (b.min_degree + min(b.max_degree, profile.max_degree)) / 2
        return Estimate.exactly(b.vertices * (degree if figure == "edges" else 1))
    weight = {
        "triangles": b.wedges,
        "global_clustering": b.wedges / max(1, profile.wedges),
        "average_clustering": b.vertices / profile.vertices,
    }[figure]
    c = b.clustering or _NOTHING
    return Estimate(weight * c.value, weight * c.low, weight * c.high)
