"""The paper's plot of triangle assortativity: highest against lowest degree of the corners."""

import bisect
import itertools
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes

from pipeline.report.bin_plots import why_no_triangles
from pipeline.report.canvas import COLOURS, GREY, logarithmic, name_bins, say
from pipeline.report.series import Series
from pipeline.results.profile import DegreePair, Estimate, Profile

_WHISKER_REACH = 1.5  # Tukey's rule, in interquartile ranges of bin numbers
_NUDGE = 1.09
_HALF_WIDTH = 1.16  # a factor, since the axis is logarithmic; the closest bins are 2 and 3
_SHORT = "A sample stops where triangles\nare too few to be drawn"


@dataclass(frozen=True)
class Box:
    """The highest degrees of the triangles with one lowest degree. Each bin is its least degree."""

    lowest: int
    quartiles: tuple[int, ...]
    whiskers: tuple[int, int]
    outliers: tuple[int, ...]


def boxes(profile: Profile) -> list[Box]:
    groups: dict[int, list[DegreePair]] = defaultdict(list)
    for pair in profile.triangle_statistics.degree_pairs if profile.triangle_statistics else ():
        if pair.triangles.value > 0:
            groups[pair.lowest_min_degree].append(pair)
    return [_box(sorted(groups[low], key=lambda pair: pair.highest_bin)) for low in sorted(groups)]


def stops_short(profile: Profile) -> bool:
    """Whether triangles among the highest degrees may exist, though no sample has hit one."""
    drawn, total = boxes(profile), profile.triangles
    if not (drawn and total) or total.low == total.high:
        return False
    return sum(b.vertices for b in profile.bins if b.min_degree >= 2 * drawn[-1].lowest - 1) >= 3


def _box(pairs: Sequence[DegreePair]) -> Box:
    """Quartiles of one group, each pair weighing as much as it has triangles."""
    cumulative = list(itertools.accumulate(pair.triangles.value for pair in pairs))
    quartiles = [pairs[bisect.bisect_left(cumulative, cumulative[-1] * q / 4)] for q in (1, 2, 3)]
    first, third = quartiles[0].highest_bin, quartiles[2].highest_bin
    reach = _WHISKER_REACH * (third - first)
    near = [p.highest_min_degree for p in pairs if first - reach <= p.highest_bin <= third + reach]
    return Box(
        lowest=pairs[0].lowest_min_degree,
        quartiles=tuple(pair.highest_min_degree for pair in quartiles),
        whiskers=(near[0], near[-1]),
        outliers=tuple(p.highest_min_degree for p in pairs if p.highest_min_degree not in near),
    )


def assortativity(axes: Axes, graphs: Sequence[Series]) -> None:
    """Boxes for one graph. Several would hide each other's, so they get their medians alone."""
    every = [boxes(graph.profile) for graph in graphs]
    if len(graphs) == 1:
        _draw_boxes(axes, every[0])
    else:
        for graph, own in zip(graphs, every, strict=True):
            nudge = _NUDGE ** (graph.position - (len(graphs) - 1) / 2)  # medians often coincide
            graph.draw(axes, [(b.lowest, Estimate.exactly(b.quartiles[1] * nudge)) for b in own])
    drawn = [box for own in every for box in own]
    lows = [box.lowest for box in drawn]
    logarithmic(axes.xaxis, lows)
    highs = lows + [y for box in drawn for y in (*box.quartiles, *box.whiskers, *box.outliers)]
    logarithmic(axes.yaxis, highs)
    if drawn:
        for axis, degrees in ((axes.xaxis, lows), (axes.yaxis, highs)):
            name_bins(axis, ((low, 2 * low - 2) for low in degrees))  # 2, 3–4, 5–8, …
        ends = axes.get_xlim()
        axes.plot(ends, ends, color=GREY, linewidth=0.6, linestyle=(0, (4, 3)), zorder=0)
        if any(map(stops_short, (graph.profile for graph in graphs))):
            axes.text(0.99, 0.02, _SHORT, transform=axes.transAxes, ha="right", size=6, color=GREY)
    else:
        say(axes, why_no_triangles(graphs))


def _draw_boxes(axes: Axes, drawn: Sequence[Box]) -> None:
    blue, red = COLOURS[:2]
    # With few boxes the axis is short, and boxes of the usual width would fill it.
    half = _HALF_WIDTH ** min(1, (len(drawn) + 1) / 6)
    for box in drawn:
        x, (first, median, third) = box.lowest, box.quartiles
        left, right = x / half, x * half
        axes.plot([x, x], box.whiskers, color=blue, linewidth=0.7, marker="_", ms=4, mew=0.7)
        corners = [left, right, right, left], [first, first, third, third]
        axes.fill(*corners, facecolor="#d6e8f5", edgecolor=blue, linewidth=0.7, zorder=3)
        axes.plot([left, right], [median] * 2, color=red, lw=1.6, solid_capstyle="butt", zorder=4)
        axes.plot([x] * len(box.outliers), box.outliers, "+", color=red, markersize=3, mew=0.5)
