"""How well a run would use many cores, as far as a machine with few can tell."""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import graphs
from benchmarks.measure import WEDGEFLOW, analysis, in_turns, process, scratch

_METHODS = {"sampled": (), "`--exact`": ("--exact",)}
_PY_SPY, _SAMPLES_A_SECOND = Path(sys.executable).with_name("py-spy"), 100
_PROJECTED_CORES = 16


def projection() -> Iterator[dict[str, Any]]:
    """Two things do not get quicker with more cores: the interpreter's lock, and serial work.

    With two workers, a core idles exactly while only one thread works. At best the lock is held
    while other threads compute, and at worst all of them wait for it.
    """
    with scratch(12) as directory:
        graph = graphs.kronecker_file(directory, 23)
        for name, flags in _METHODS.items():
            by_workers = {n: partial(analysis, graph, *flags, "--workers", n) for n in "12"}
            one, two = in_turns(by_workers, rounds=3).values()
            alone = 2 * two.seconds - two.cpu_seconds
            locked = _fraction_locked(graph, flags)
            divisible, under_lock = one.seconds - alone, locked * one.seconds
            at_best = alone + max(under_lock, divisible / _PROJECTED_CORES)
            at_worst = alone + under_lock + (divisible - under_lock) / _PROJECTED_CORES
            yield {
                "graph500-23": name,
                "1 worker, s": one.seconds,
                "its CPU, s": one.cpu_seconds,
                "2 workers, s": two.seconds,
                "their CPU, s": two.cpu_seconds,
                "holds the lock, %": 100 * locked,
                "only one thread works, s": alone,
                "projected speed-up on 16 cores, at worst": one.seconds / at_worst,
                "at best": one.seconds / at_best,
            }


def many_workers() -> Iterator[dict[str, Any]]:
    """What 32 threads cost more than 2, even on a machine that cannot run them at once."""
    with scratch(4) as directory:
        graph = graphs.kronecker_file(directory, 21)
        for name, flags in _METHODS.items():
            measures = {
                "few": partial(analysis, graph, *flags, "--workers", 2, "--memory", "2G"),
                "many": partial(analysis, graph, *flags, "--workers", 32, "--memory", "8G"),
            }
            few, many = in_turns(measures, rounds=5).values()
            yield {
                "graph500-21": name,
                "2 workers, s": few.seconds,
                "their CPU, s": few.cpu_seconds,
                "32 workers in 8G, s": many.seconds,
                "CPU of those, s": many.cpu_seconds,
                "MB": many.megabytes,
                "ratio of CPU": many.cpu_seconds / few.cpu_seconds,
            }


def _fraction_locked(graph: Path, flags: tuple[str, ...]) -> float:
    """Of a run with one worker, leaving out the time of its imports."""
    with scratch() as out:
        spy = _PY_SPY, "record", "--gil", "-r", _SAMPLES_A_SECOND, "-f", "raw", "-o", out / "stacks"
        command = WEDGEFLOW, "run", graph, "--no-report", "--work", out / "work", "--out", out / "o"
        seconds = process(*spy, "--", *command, *flags, "--workers", 1).seconds
        stacks = [line.rpartition(" ") for line in (out / "stacks").read_text().splitlines()]
    importing = sum(int(count) for stack, _, count in stacks if "importlib" in stack)
    others = sum(int(count) for _, _, count in stacks) - importing
    return others / (seconds * _SAMPLES_A_SECOND - importing)
