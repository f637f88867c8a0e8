"""trend.html: each nightly graph over time, with its real changes marked."""

import datetime
import itertools
from collections.abc import Sequence
from pathlib import Path

from pipeline.report.canvas import house_style, save
from pipeline.report.markup import write_page
from pipeline.report.trend_plot import trend_plot
from pipeline.results.history import History, Night, file_name
from pipeline.results.history_table import history_csv
from pipeline.results.marks import THRESHOLD, WATCHED, find_changes
from pipeline.results.profile import PAGE, PLOT_DIRECTORY
from pipeline.storage import store_for
from pipeline.storage.base import side_by_side
from pipeline.storage.files import mirrored, write_bytes


def publish(history: History) -> None:
    """Write the page and the table anew from the records of all days."""
    with history.locked():
        graphs = history.nights()
        with mirrored(history.path) as local:
            trends = [_Trend(history, local, name, nights) for name, nights in graphs.items()]
            write_page(local / "trend.html", trends=trends, watched=WATCHED, threshold=THRESHOLD)
        write_bytes(history.table, history_csv(graphs).encode())  # last: see `is_published`


class _Trend:
    """What the page shows of one graph. Making it saves the graph's plot."""

    def __init__(self, history: History, local: Path, name: str, nights: Sequence[Night]) -> None:
        self.name, self.nights, self.changes = name, nights, find_changes(nights)
        with house_style():
            stem = local / PLOT_DIRECTORY / file_name(name)
            self.image = save(trend_plot(nights, self.changes), stem)
        first, last = (datetime.date.fromisoformat(nights[i].date) for i in (0, -1))
        self.missing = (last - first).days + 1 - len(nights)
        links = {night.date: f"{night.results}/{PAGE}" for night in nights}
        paths = [f"{history.path}/{link}" for link in links.values()]
        found = side_by_side(store_for(history.path).stat, paths)
        self.reports = dict(itertools.compress(links.items(), found))

    def is_marked(self, night: Night, figure: str) -> bool:
        return any(change.night is night and change.figure == figure for change in self.changes)
