"""One graph's figures from day to day, one panel under the other."""

import datetime
import math
from collections.abc import Sequence
from decimal import Decimal

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from pipeline.report.canvas import COLOURS, GRID, abbreviated, say
from pipeline.results.history import Night
from pipeline.results.marks import TITLES, observations
from pipeline.results.profile import Estimate
from pipeline.results.timeline import Timeline

_MOST_MARKERS = 120
_PANEL_HEIGHT, _TOP_MARGIN, _BOTTOM_MARGIN = 1.12, 0.224, 0.28  # in inches
_TINY = 0.001


def trend_plot(timeline: Timeline, narrow: bool) -> Figure:
    """A panel for each of the timeline's figures. The narrow form is for a phone."""
    nights, height = timeline.nights, _PANEL_HEIGHT * len(timeline.figures)
    figure = Figure(figsize=(3.2 if narrow else 7.0, height))
    left, right = (0.17, 0.93) if narrow else (0.095, 0.97)
    bottom, top = _BOTTOM_MARGIN / height, 1 - _TOP_MARGIN / height
    margins = {"left": left, "right": right, "bottom": bottom, "top": top, "hspace": 0.42}
    panels = figure.subplots(len(timeline.figures), sharex=True, gridspec_kw=margins)
    for axes, name in zip(panels, timeline.figures, strict=True):
        known = {_day(seen.night): seen.estimate for seen in observations(nights, name)}
        marked = [_day(change.night) for change in timeline.changes if change.figure == name]
        _panel(axes, TITLES[name], known, marked)

    first, last = _day(nights[0]), _day(nights[-1])
    margin = max(0.5, 0.035 * (last - first))
    days = range(first, last + 1, math.ceil((last - first + 1) / (3 if narrow else 7)))
    panels[-1].set_xticks(days, [datetime.date.fromordinal(day).isoformat() for day in days])
    panels[-1].tick_params(bottom=True, labelbottom=True)
    panels[-1].set_xlim(first - margin, last + margin)
    return figure


def _panel(axes: Axes, title: str, known: dict[int, Estimate], marked: Sequence[int]) -> None:
    blue, red = COLOURS[:2]
    axes.set_title(title, loc="left", fontsize=8, pad=4)
    if not known:
        say(axes, "Undefined or not measured")
        return
    days = range(min(known), max(known) + 1)
    values = [known[day].value if day in known else math.nan for day in days]  # gaps stay gaps
    few = len(days) <= _MOST_MARKERS
    lows, highs = [e.low for e in known.values()], [e.high for e in known.values()]
    axes.vlines(list(known), lows, highs, color=blue, linewidth=0.9, alpha=1 if few else 0.25)
    axes.plot(days, values, color=blue, linewidth=0.8, marker="o", ms=3 if few else 1.2, mew=0)
    marks = [known[day].value for day in marked]
    axes.plot(marked, marks, "o", color=red, markerfacecolor="none", markersize=8, mew=1.2)
    # The margin keeps a wobble of a fraction of a percent from looking like an event.
    margin = max(0.12 * (max(highs) - min(lows)), 0.01 * max(highs)) or 1
    axes.set_ylim(max(0, min(lows) - margin), max(highs) + margin)
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], integer=max(highs) > 1))
    if max(highs) > 1:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: abbreviated(y)))
    elif 0 < max(highs) < _TINY:  # Matplotlib would put a common exponent where the title is
        axes.yaxis.set_major_formatter(FuncFormatter(lambda y, _: _with_exponent(y)))
    axes.grid(axis="y", color=GRID, linewidth=0.5)
    axes.set_axisbelow(True)


def _with_exponent(number: float) -> str:
    """
    >>> _with_exponent(0.00025), _with_exponent(0)
    ('2.5e-4', '0')
    """
    return f"{Decimal(f'{number:.4g}'):e}" if number else "0"


def _day(night: Night) -> int:
    return datetime.date.fromisoformat(night.date).toordinal()
