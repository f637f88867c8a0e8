"""A night with a window against a run on the raw files, and the time for a day of a backfill."""

import datetime
import itertools
import shutil
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from benchmarks.measure import WEDGEFLOW, Process, analysis, median, process, scratch
from pipeline.results.history import History
from pipeline.results.profile import Profile

_START = datetime.date(2020, 1, 1)


def windows(days: int = 30, events: int = 1_000_000) -> Iterator[dict[str, Any]]:
    """The last night under `window = all`, and a run on all the files. Neither writes a report.

    Every night draws the trend, which a run does not. A night with nothing due shows that cost.
    """
    for ids, suffix in (("integers", "csv"), ("names", "csv"), ("names", "csv.gz")):
        with scratch(days * events * 80 / 1e9) as site:
            files = _write_events(site / "data", days, events, ids, suffix)
            _configure(site, input=f"{site}/data/{{date}}.{suffix}", window="all")
            _nightly(site, days - 1)
            shutil.copytree(site / "history", site / "history-before")
            night = median(partial(_last_night, site, days), runs=3)
            idle = median(partial(_nightly, site, days), runs=3)
            run = median(partial(analysis, site / "data"), runs=3)

            history = History(str(site / "history"))
            record = history.night("g", _date(days))
            assert record
            profile = Profile.load(f"{history.path}/{record.results}")
            assert profile == run.result
            yield {
                "events": f"{days} × {events:,}, {ids}, {suffix}",
                "edges": profile.edges,
                "night, seconds": night.seconds,
                "with nothing due": idle.seconds,
                "run, seconds": run.seconds,
                "night / run": night.seconds / run.seconds,
                "raw MB": sum(file.stat().st_size for file in files) >> 20,
                "cleaned days, MB": _megabytes(site / "history/days"),
                "all that is kept, MB": _megabytes(site / "history") + _megabytes(site / "work"),
            }


def backfill(days: int = 1000) -> Iterator[dict[str, Any]]:
    """The mean seconds from one day's line in the log to the next, in each fifth of the range."""
    for window in ("", "7"):
        with scratch(1) as site:
            _write_events(site / "data", days, 200, "integers", "csv")
            _configure(site, input=f"{site}/data/{{date}}.csv", window=window)
            line = [str(WEDGEFLOW), "nightly", "--to", str(_date(days))]
            with subprocess.Popen(line, cwd=site, stderr=subprocess.PIPE, text=True) as night:
                assert night.stderr
                times = [time.perf_counter() for logged in night.stderr if ": computed" in logged]
            if night.returncode or len(times) != days:
                sys.exit(f"The backfill has computed {len(times)} of {days} days.")
        seconds = [later - earlier for earlier, later in itertools.pairwise(times)]
        fifth = days // 5
        yield {
            "window": window or "none",
            **{
                f"days {first + 1}–{first + fifth}": statistics.mean(seconds[first : first + fifth])
                for first in range(0, 5 * fifth, fifth)
            },
        }


def _write_events(directory: Path, days: int, events: int, ids: str, suffix: str) -> list[Path]:
    """Each day draws from the same pairs, as many as it has events, and prefers the first ones."""
    directory.mkdir()
    random = np.random.default_rng(0)
    pairs = (events // 5 * random.random((2, events)) ** 3).astype(np.int64)
    files = []
    for day in range(1, days + 1):
        chosen = (events * random.random(events) ** 6).astype(np.int64)
        ends = [pa.array(column[chosen]) for column in pairs]
        if ids == "names":
            ends = [pc.binary_join_element_wise("user", end.cast(pa.string()), "") for end in ends]
        seconds = np.sort(random.integers(0, 24 * 60 * 60, events)).astype("timedelta64[s]")
        times = np.datetime64(_date(day)) + seconds
        table = pa.table({"time": times, "source": ends[0], "target": ends[1]})
        files.append(directory / f"{_date(day)}.{suffix}")
        with pa.output_stream(files[-1]) as file:
            csv.write_csv(table, file, csv.WriteOptions(quoting_style="none"))
    return files


def _configure(site: Path, **settings: object) -> None:
    places = {"history": site / "history", "work": site / "work"}
    settings = {"start": _START, "settle_minutes": 0, "report": "no", **places, **settings}
    lines = "".join(f"{name} = {value}\n" for name, value in settings.items())
    (site / "luigi.cfg").write_text(f"[wedgeflow.nightly:g]\n{lines}")


def _nightly(site: Path, last_day: int) -> Process:
    config = str(site / "luigi.cfg")
    return process(WEDGEFLOW, "nightly", "--to", _date(last_day), LUIGI_CONFIG_PATH=config)


def _last_night(site: Path, day: int) -> Process:
    shutil.rmtree(site / "history")
    shutil.copytree(site / "history-before", site / "history")
    return _nightly(site, day)


def _date(day: int) -> datetime.date:
    return _START + datetime.timedelta(day - 1)


def _megabytes(directory: Path) -> int:
    return sum(path.stat().st_size for path in directory.rglob("*") if path.is_file()) >> 20
