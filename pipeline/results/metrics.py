"""The latest figures of each graph, in the text format that Prometheus's node exporter collects."""

import datetime
from collections.abc import Iterator, Sequence

from pipeline.results.marks import SIZES, WATCHED
from pipeline.results.status import WAITING
from pipeline.results.timeline import Timeline

FORMAT = 1

_MEANINGS = {
    "last_success_timestamp_seconds": "When a day was last recorded.",
    "latest_day_timestamp_seconds": "The start of the latest day with results, in UTC.",
    "days_failed": "Days that have failed or have bad input.",
    "days_waiting": "Days that wait for their input.",
    "warnings": "Those of the latest day with results.",
    "marked": "1 if the figure is marked on that day.",
    **dict.fromkeys((*SIZES, "wedges"), "On that day."),
    **{f"{name}{end}": "On that day." for name in WATCHED for end in ("", "_low", "_high")},
}


def metrics_text(timelines: Sequence[Timeline]) -> str:
    samples: dict[str, list[str]] = {name: [] for name in _MEANINGS}
    for timeline in timelines:
        graph = timeline.graph.translate({ord("\\"): r"\\", ord('"'): r"\"", ord("\n"): r"\n"})
        for name, labels, value in _samples(timeline):
            samples[name].append(f'wedgeflow_{name}{{graph="{graph}"{labels}}} {value}')
    lines = [f"# Made by wedgeflow, format {FORMAT}"]
    for name in filter(samples.get, samples):
        lines += [f"# HELP wedgeflow_{name} {_MEANINGS[name]}", f"# TYPE wedgeflow_{name} gauge"]
        lines += samples[name]
    return "\n".join([*lines, ""])


def _samples(timeline: Timeline) -> Iterator[tuple[str, str, float]]:
    yield "days_failed", "", timeline.count("failed", "bad input")
    yield "days_waiting", "", timeline.count(WAITING)
    if not timeline.nights:
        return
    night, recorded = timeline.nights[-1], max(night.recorded for night in timeline.nights)
    for name, moment in (("last_success", recorded), ("latest_day", f"{night.date}T00:00Z")):
        seconds = int(datetime.datetime.fromisoformat(moment).timestamp())
        yield f"{name}_timestamp_seconds", "", seconds
    yield "warnings", "", len(night.warnings)
    marked = {change.figure for change in timeline.changes if change.night is night}
    yield from (("marked", f',figure="{name}"', int(name in marked)) for name in SIZES | WATCHED)
    yield from ((name, "", getattr(night, name)) for name in (*SIZES, "wedges"))
    for name in WATCHED:
        if estimate := getattr(night, name):
            yield from ((name, "", estimate.value), (f"{name}_low", "", estimate.low))
            yield f"{name}_high", "", estimate.high
