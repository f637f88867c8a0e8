"""The four plots of a profile: drawn on a user's axes, or saved and captioned for a page."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from matplotlib.axes import Axes

from pipeline.errors import InputError
from pipeline.report import bin_plots, box_plot
from pipeline.report.canvas import column_figure, house_style, make_room_for_labels, save
from pipeline.report.markup import Panel
from pipeline.report.series import Series, add_legend
from pipeline.results.files import PLOTS

_DEGREE = "Degree (lowest in the bin)"
_DOUBLING = (
    "Degrees are in bins that double, each drawn at its lower end. "
    "Near the dashed line, triangles join vertices of like degree."
)
_SHORT = (
    " A sample’s plot stops short of the highest degrees, where triangles are too few for any to "
    "be drawn; --exact shows them all."
)


@dataclass(frozen=True)
class Plot:
    content: Callable[[Axes, Sequence[Series]], None]
    labels: tuple[str, str]
    title: str
    caption: str
    overlaid_caption: str | None = None

    def draw(self, axes: Axes, graphs: Sequence[Series]) -> None:
        axes.set(xlabel=self.labels[0], ylabel=self.labels[1])
        self.content(axes, graphs)


_DEGREE_PLOTS = {
    "counts": Plot(
        functools.partial(bin_plots.degrees, bin_plots.counts),
        (_DEGREE, "Vertices in the bin"),
        "Degree distribution",
        "Exact counts, not divided by the width of the bin.",
    ),
    "density": Plot(
        functools.partial(bin_plots.degrees, bin_plots.density),
        (_DEGREE, "Density P(degree)"),
        "Degree distribution",
        "The share of the vertices in each bin, divided by its width.",
    ),
    "ccdf": Plot(
        functools.partial(bin_plots.degrees, bin_plots.ccdf),
        ("Degree d", "P(degree ≥ d)"),
        "Degree distribution",
        "The exact share of the vertices that have at least this degree.",
    ),
}
_PLOTS = (
    _DEGREE_PLOTS["counts"],
    Plot(
        bin_plots.clustering,
        (_DEGREE, "Clustering coefficient"),
        "Clustering by degree",
        "The share of closed wedges among those centred in the bin. Bars are confidence "
        "intervals; a point without one is exact, or its bar is shorter than the marker.",
    ),
    Plot(
        bin_plots.triangle_share,
        (_DEGREE, "Share of all triangles"),
        "Where the triangles are",
        "Triangles with a corner in the bin. One triangle can count in three bins. "
        "Bars are the bin’s interval over the estimated total.",
    ),
    Plot(
        box_plot.assortativity,
        ("Lowest degree in the triangle", "Highest degree in the triangle"),
        "Degrees within a triangle",
        f"Median, quartiles, whiskers and outliers (+). {_DOUBLING}",
        f"Medians, moved a little apart. {_DOUBLING}",
    ),
)


def plot_named(name: str) -> Plot:
    others = {f"degree-{kind}": _DEGREE_PLOTS[kind] for kind in ("density", "ccdf")}
    if name not in (known := dict(zip(PLOTS, _PLOTS, strict=True)) | others):
        raise InputError(f"There is no plot {name!r}. Choose from {', '.join(known)}.")
    return known[name]


def gallery(graphs: Sequence[Series], directory: Path, degree_plot: str) -> list[Panel]:
    """Save the plots in `directory`, and give what a page shows of them."""
    return [panel(name, graphs, directory, degree_plot) for name in PLOTS]


def panel(name: str, graphs: Sequence[Series], directory: Path, degree_plot: str) -> Panel:
    plot = _DEGREE_PLOTS[degree_plot] if name == PLOTS[0] else plot_named(name)
    with house_style():
        figure = column_figure()
        plot.draw(figure.axes[0], graphs)
        make_room_for_labels(figure)
        add_legend(figure, graphs)
        caption = (len(graphs) > 1 and plot.overlaid_caption) or plot.caption
        if name == PLOTS[-1] and any(box_plot.stops_short(graph.profile) for graph in graphs):
            caption += _SHORT
        return Panel(save(figure, directory / name), plot.title, caption)
