"""wedgeflow beside other tools, on the same text file.

icebug installs a package named `networkit`, so it runs only if ICEBUG_PYTHON names the interpreter
of an environment of its own. GAP's `tc` runs only if GAP_TC names its binary.
"""

import dataclasses
import os
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks import graphs, peers
from benchmarks.measure import Process, analysis, median, process, scratch

Tools = dict[str, Callable[[Path], Process]]

ICEBUG_PYTHON = os.environ.get("ICEBUG_PYTHON")


def sampled() -> Iterator[dict[str, Any]]:
    tools: Tools = {"wedgeflow on gzip, with its report": _on_gzip}
    if ICEBUG_PYTHON:
        tools["icebug"] = partial(peer, peers.icebug_sampled, python=ICEBUG_PYTHON)
    with scratch(4) as directory:
        graphs.gzipped(graph := graphs.kronecker_file(directory, 21))
        yield from _side_by_side(graph, [], tools, runs=3)
        yield from _side_by_side(graph, [], {"NetworKit": partial(peer, peers.networkit_sampled)})


def exact() -> Iterator[dict[str, Any]]:
    quick: Tools = {"GAP": _gap} if os.environ.get("GAP_TC") else {}
    quick["graph-mate"] = partial(peer, peers.graph_mate_exact)
    quick["GraphBLAS"] = partial(peer, peers.graphblas_exact)
    slow: Tools = {
        "NetworKit": partial(peer, peers.networkit_exact),
        "igraph": partial(peer, peers.igraph_exact),
    }
    with scratch(6) as directory:
        for scale, tools in ((17, quick | slow), (21, quick)):
            yield from _side_by_side(graphs.kronecker_file(directory, scale), ["--exact"], tools)
        yield from _side_by_side(graphs.lattice(directory, 4000), ["--exact"], quick)


def peer(tool: Callable[[str], Any], graph: Path, python: str = sys.executable) -> Process:
    return process(python, "-m", peers.__name__, tool.__name__, graph)


def _side_by_side(
    graph: Path, flags: list[str], tools: Tools, runs: int = 1
) -> Iterator[dict[str, Any]]:
    ours = median(partial(_ours, graph, *flags), runs + 2)
    theirs = {name: median(partial(tool, graph), runs) for name, tool in tools.items()}
    for name, run in ({"wedgeflow": ours} | theirs).items():
        yield {
            "graph": graph.stem,
            "tool": name,
            "seconds": run.seconds,
            "CPU, s": run.cpu_seconds,
            "MB": run.megabytes,
            "time / ours": run.seconds / ours.seconds,
            "its answer": f"{float(run.output):.9g}" if run.output else "",
        }


def _ours(graph: Path, *flags: str) -> Process:
    run = analysis(graph, *flags)
    assert run.result.global_clustering
    return dataclasses.replace(run, output=str(run.result.global_clustering.value))


def _on_gzip(graph: Path) -> Process:
    return _ours(graph.with_suffix(".gz"), "--report")


def _gap(graph: Path) -> Process:
    """It knows an edge list by its suffix, and prints no result."""
    graph.with_suffix(".el").symlink_to(graph)
    run = process(os.environ["GAP_TC"], "-sf", graph.with_suffix(".el"), "-n1")
    return dataclasses.replace(run, output="")
