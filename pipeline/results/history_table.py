"""history.csv: one row for each graph and day. docs/nightly.md describes the columns."""

import csv
import io
from collections.abc import Sequence

from pipeline.results.marks import SIZES, WATCHED
from pipeline.results.timeline import Timeline

FORMAT = 1
_COUNTS = ("date", "revision", "vertices", "edges", "wedges")
_PARAMETERS = ("samples", "seed", "confidence")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def history_csv(timelines: Sequence[Timeline]) -> str:
    text = io.StringIO()
    limits = [f"{name}{end}" for name in WATCHED for end in ("", "_low", "_high")]
    header = ["format", "graph", *_COUNTS, *limits, "changed", *_PARAMETERS, "results", "jumped"]
    print(*header, sep=",", file=text)
    # Every text is quoted, so that a spreadsheet which splits at semicolons keeps a name whole.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    for timeline in timelines:
        changed = {day.date: [change.figure for change in day.changes] for day in timeline.days}
        for night in timeline.nights:
            row = [FORMAT, _inert(timeline.graph), *(getattr(night, name) for name in _COUNTS)]
            for estimate in (getattr(night, name) for name in WATCHED):
                row += (estimate.value, estimate.low, estimate.high) if estimate else (None,) * 3
            row.append(" ".join(name for name in changed[night.date] if name in WATCHED))
            row += (getattr(night.parameters, name) for name in _PARAMETERS)
            jumped = " ".join(name for name in changed[night.date] if name in SIZES)
            writer.writerow([*row, night.results, jumped])
    return text.getvalue()


def _inert(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name. Dropping one restores the name."""
    return f"'{name}" if name.startswith(_FORMULA_STARTS) else name
