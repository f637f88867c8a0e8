"""One graph's points in a plot that may overlay several graphs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pipeline.report.canvas import COLOURS, GREY
from pipeline.report.wording import printable
from pipeline.results.profile import Estimate, Profile

# Matplotlib passes over what has this label, even in `ax.legend(names)`, which then finds one line
# for each graph.
NOT_IN_LEGEND = "_nolegend_"
CHANCE_STYLE: dict[str, Any] = {"linestyle": "--", "linewidth": 0.9}

_MARKERS = "os^Dv"  # their number is coprime to the colours', so 35 graphs look different
_CROWDED = 80  # with more points than this, a line through them hides them
_LONGEST_LABEL = 28
_ID = "wedgeflow-series"


@dataclass(frozen=True)
class Series:
    name: str
    profile: Profile
    position: int = 0  # among the overlaid graphs; it decides the colour and the marker

    @property
    def colour(self) -> str:
        return COLOURS[self.position % len(COLOURS)]

    @property
    def marker(self) -> str:
        return _MARKERS[self.position % len(_MARKERS)]

    def draw(
        self,
        axes: Axes,
        points: Sequence[tuple[float, Estimate]],
        joined: bool = True,
        hollow: bool = False,
    ) -> None:
        """Markers at the values and a bar over each interval.

        Points are not `joined` where a line would hide that bins are missing. `hollow` is for a
        second curve of the same graph, which gets hollow markers and a dashed line.
        """
        crowded = len(points) > _CROWDED
        uncertain = [(x, y.low, y.high) for x, y in points if y.low < y.high]
        if uncertain:
            xs, lows, highs = zip(*uncertain, strict=True)
            width, alpha = (0.4, 0.3) if crowded else (0.7, 1.0)
            axes.vlines(xs, lows, highs, linewidth=width, alpha=alpha, **self._unlisted)
            if not crowded:
                axes.plot(xs * 2, lows + highs, "_", markersize=4.5, mew=0.45, **self._unlisted)
        (line,) = axes.plot(
            [x for x, _ in points],
            [y.value for _, y in points],
            color=self.colour,
            linestyle="-" if joined and not crowded else "none",
            linewidth=0.8,
            marker=self.marker,
            markersize=1.8 if crowded else 3.0,
            markeredgewidth=0,
            clip_on=not points,
            zorder=3,
            gid=None if hollow else self._id,
        )
        if hollow:
            line.set(markerfacecolor="white", markeredgewidth=0.6, zorder=2.5, label=NOT_IN_LEGEND)
            line.set_markersize(1.3 * line.get_markersize())
            if line.get_linestyle() == "-":
                line.set_linestyle("--")

    def draw_in_rows(self, axes: Axes, points: Sequence[tuple[float, Estimate]]) -> None:
        """Like `draw`, but each point is a height and an estimate that lies along the x-axis."""
        axes.plot(
            [float(x.value) for _, x in points],  # an exact count can outgrow NumPy's integers
            [y for y, _ in points],
            color=self.colour,
            linestyle="none",
            marker=self.marker,
            markersize=4,
            markeredgewidth=0,
            zorder=3,
            gid=self._id,
        )
        uncertain = [(y, float(x.low), float(x.high)) for y, x in points if x.low < x.high]
        if uncertain:
            ys, lows, highs = zip(*uncertain, strict=True)
            axes.hlines(ys, lows, highs, linewidth=0.9, **self._unlisted)

    @property
    def _unlisted(self) -> dict[str, Any]:
        """The style of what belongs to this graph, but does not stand for it in a legend."""
        return {"color": self.colour, "label": NOT_IN_LEGEND}

    @property
    def _id(self) -> str:
        """Marks the one line by which a later plot on the same axes knows of this graph."""
        return f"{_ID}-{self.position}"


def drawn_on(axes: Axes) -> int:
    """How many series the axes show already, so that the next can have another colour."""
    return len(_own_lines(axes))


def drawn_heights(axes: Axes) -> list[float]:
    """The y-values of all series that the axes show."""
    return [y for line in _own_lines(axes) for y in np.ravel(line.get_ydata()).tolist()]


def _own_lines(axes: Axes) -> list[Line2D]:
    return [line for line in axes.lines if str(line.get_gid()).startswith(_ID)]


def add_legend(figure: Figure, graphs: Sequence[Series], with_chance: bool) -> None:
    """Name the graphs above the axes, where no data can be, and grow the figure to make room."""
    labels = [_shortened(printable(graph.name)) for graph in graphs]
    keys = [Line2D([], [], color=g.colour, marker=g.marker, markersize=3.2) for g in graphs]
    if with_chance:
        labels.append("by chance")
        keys.append(Line2D([], [], color=GREY, **CHANCE_STYLE))
    columns = max(1, min(len(keys), 54 // (max(map(len, labels)) + 6)))
    (axes,) = figure.axes
    width, height = figure.get_size_inches()
    taller = height + 0.06 + 0.15 * math.ceil(len(keys) / columns)
    left, bottom, across, up = axes.get_position().bounds
    figure.set_size_inches(width, taller)
    axes.set_position((left, bottom * height / taller, across, up * height / taller))
    # Matplotlib leaves out a label that starts with an underscore, but not one set afterwards.
    legend = figure.legend(
        keys, ["-"] * len(keys), loc="upper center", ncols=columns, columnspacing=1.2
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)


def _shortened(name: str) -> str:
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[: half - 1]}…{name[-half:]}"
