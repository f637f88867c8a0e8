"""Bias, error and coverage over many seeds, against exact counts.

WEDGEFLOW_SEEDS=FIRST:STOP chooses other seeds. Tune on those below 1000, and report the usual ones.
"""

import multiprocessing
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks import graphs
from benchmarks.measure import scratch
from pipeline.phases import p1d_gather_levels
from wedgeflow import Estimate, Result, analyze

SEEDS = range(*map(int, os.environ.get("WEDGEFLOW_SEEDS", "1000:1200").split(":")))
_TOTALS = ("triangles", "global_clustering", "average_clustering", "average_clustering_degree2")
_Z = 1.959964


@dataclass(frozen=True)
class _Case:
    name: str
    make: Callable[[Path], Path] | Path
    settings: dict[str, Any] = field(default_factory=dict)
    most_cells: int = p1d_gather_levels.MOST_CELLS


def public() -> Iterator[dict[str, Any]]:
    """The default, beside the sampling by bin alone."""
    if not graphs.EXPECTED:
        print(f"Skipped: {graphs.ABSENT}.", file=sys.stderr)
    yield from _judged([_Case(name, graphs.PUBLIC / name) for name in graphs.EXPECTED])


def hard() -> Iterator[dict[str, Any]]:
    yield from _judged(
        [
            _Case("graph500-21", _graph500_21),
            _Case("graph500-17, in a table of 256 cells", _graph500_17, most_cells=256),
            _Case(
                "graph500-17, `--precision 0.005`",
                _graph500_17,
                {"precision": 0.005, "upward_samples": 20_000},
            ),
            _Case("a lattice of 600 × 600", _lattice),
            _Case("a dozen triangles in a bipartite graph", _few_triangles),
        ]
    )


def _graph500_21(directory: Path) -> Path:
    return graphs.kronecker_file(directory, 21)


def _graph500_17(directory: Path) -> Path:
    return graphs.kronecker_file(directory, 17)


def _lattice(directory: Path) -> Path:
    return graphs.lattice(directory, 600)


def _few_triangles(directory: Path) -> Path:
    """A random bipartite graph, and a few edges within a side, each on a triangle or two."""
    random = np.random.default_rng(0)
    pairs = random.integers(0, 4000, (100_000, 2)) + np.array([0, 4000])
    closing = [pairs[pairs[:, 1] == 4000 + i][:2, 0] for i in range(11)]
    np.savetxt(path := directory / "few.txt", np.vstack([pairs, *closing]), "%d")
    return path


def _judged(cases: list[_Case]) -> Iterator[dict[str, Any]]:
    """Each case in a process of its own. Last comes the coverage of all together."""
    held: list[list[float]] = [[], []]
    with ProcessPoolExecutor(
        mp_context=multiprocessing.get_context("spawn"), max_tasks_per_child=1
    ) as pool:
        for row, *coverages in pool.map(_measured, cases):
            held = [old + new for old, new in zip(held, coverages, strict=True)]
            yield row
    if cases:
        totals, bins = (100 * float(np.mean(coverage or [1])) for coverage in held)
        yield {"all totals' coverage, %": totals, "all bins' coverage, %": bins}


def _measured(case: _Case) -> tuple[dict[str, Any], list[float], list[float]]:
    p1d_gather_levels.MOST_CELLS = case.most_cells
    with scratch(3) as directory:
        graph = case.make if isinstance(case.make, Path) else case.make(directory)
        truths = _figures(analyze(graph, work=directory / "work", exact=True))
        ours, by_bin = (
            _errors(truths, graph, directory / "work", settings)
            for settings in (case.settings, {"upward_samples": 0})
        )
    totals = [ours[name] for name in _TOTALS if ours[name].is_sampled]
    bins = {name: e for name, e in ours.items() if name not in _TOTALS and e.is_sampled}
    triangles = truths["triangles"].value
    row = {
        "graph": case.name,
        "RMS error, %": 100 * ours["triangles"].rms / triangles * ours["triangles"].is_sampled,
        "by bin alone, %": 100
        * by_bin["triangles"].rms
        / triangles
        * by_bin["triangles"].is_sampled,
        "worst bin / by bin alone": max(
            (e.rms / by_bin[name].rms for name, e in bins.items() if e.varies), default=0
        ),
        "bias, z": max((abs(e.bias_z) for e in [*totals, *bins.values()] if e.varies), default=0),
        "totals' coverage, %": 100 * min((e.coverage for e in totals), default=1),
        "bins' coverage, %": 100 * float(np.mean([e.coverage for e in bins.values()] or [1])),
        "worst bin's, %": 100 * min((e.coverage for e in bins.values()), default=1),
        "totals' width": max((e.width for e in totals), default=0),
        "bins' median width": float(np.median([e.width for e in bins.values() if e.varies] or [0])),
    }
    return row, [e.coverage for e in totals], [e.coverage for e in bins.values()]


def _errors(
    truths: dict[str, Estimate], graph: Path, work: Path, settings: dict[str, Any]
) -> dict[str, "Errors"]:
    runs = []
    for seed in SEEDS:
        runs.append(_figures(analyze(graph, work=work, seed=seed, **settings)))
        for output in work.glob("*/[234]*"):
            shutil.rmtree(output)
        if all(e.low == e.high for e in runs[-1].values()):
            break  # every seed gives the exact figures
    return {name: Errors(t.value, [run[name] for run in runs]) for name, t in truths.items()}


def _figures(result: Result) -> dict[str, Any]:
    figures = {name: getattr(result, name) for name in _TOTALS}
    for b in result.bins:
        if b.wedges:
            figures |= {f"c{b.bin}": b.clustering, f"t{b.bin}": b.triangles}
            figures[f"a{b.bin}"] = b.average_clustering
    return figures


class Errors:
    """One figure over all seeds. Its width is the intervals' over what the spread calls for."""

    def __init__(self, truth: float, estimates: list[Estimate]) -> None:
        value, low, high = np.array([(e.value, e.low, e.high) for e in estimates], float).T
        rounding = min(1e-9 * truth, 0.5)  # the class 003 is so large that 1e-9 of it is many
        self.is_sampled = bool((high > low).any())
        self.rms = max(rounding, 1e-300, float(np.sqrt(np.mean((value - truth) ** 2))))
        self.varies = self.rms > max(rounding, 1e-300)
        self.bias_z = float(np.mean(value - truth)) / self.rms * np.sqrt(len(value))
        self.held = (low - rounding <= truth) & (truth <= high + rounding)
        self.coverage = float(np.mean(self.held))
        self.width = float(np.mean(high - low)) / (2 * _Z * self.rms)
