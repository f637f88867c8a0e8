"""Which form a page shows of each plot that has several. Matplotlib is not imported."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlotForms:
    degree: str = "counts"  # the value of --degree-plot
    clustering: str = "wedges"  # the value of --clustering-plot
