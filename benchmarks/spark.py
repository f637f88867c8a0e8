"""The Spark engine on `local[2]`: `python -m benchmarks.spark [sizes] [graphframes]`.

The second needs PySpark 3.5, for which GraphFrames is built, and Maven to fetch its jars.
"""

import os
import statistics
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import wedgeflow
from benchmarks import graphs
from benchmarks.measure import analysis, scratch
from benchmarks.tables import print_table
from deploy import processes

_SCALES = (17, 20, 22, 24)
_GRAPHFRAMES = ("graphframes-spark3_2.12", "graphframes-graphx-spark3_2.12")
_GRAPHFRAMES_VERSION = "0.11.0"


def sizes() -> Iterator[dict[str, Any]]:
    """Whole processes, with a straight line through their times."""
    points = []
    for scale in _SCALES:
        with scratch(15) as directory:
            graph = graphs.kronecker(directory, scale)
            local = analysis(graph)
            run = analysis(graph, "--engine", "spark", "-D", "spark.master=local[2]")
        if run.result != local.result:
            sys.exit(f"Scale {scale}: the figures differ from the local engine's.")
        points.append((run.result.edges / 1e6, run.seconds))
        yield {
            "scale": scale,
            "edges": run.result.edges,
            "seconds": run.seconds,
            "local engine": local.seconds,
            "phases": ", ".join(f"{p.phase}: {p.seconds:.1f}" for p in run.record.phases if p.jobs),
        }
    line = statistics.linear_regression(*zip(*points, strict=True))
    yield {"fixed, s": line.intercept, "s per million edges": line.slope}


def graphframes() -> Iterator[dict[str, Any]]:
    """Triangles for each vertex of graph500-16, in one session that a small graph has warmed up."""
    import pyspark

    if not pyspark.__version__.startswith("3.5."):
        print("GraphFrames is left out. It needs: make bench-spark SPARK_VERSION=3.5.10")
        return
    with scratch(20) as directory:
        for name in _GRAPHFRAMES:
            jar = f"-Dartifact=io.graphframes:{name}:{_GRAPHFRAMES_VERSION}"
            processes.run(["mvn", "-q", "dependency:copy", jar, f"-DoutputDirectory={directory}"])
        settings = {
            "spark.master": "local[2]",
            "spark.driver.memory": "8g",
            "spark.driver.extraClassPath": ":".join(map(str, directory.glob("*.jar"))),
            "spark.log.level": "ERROR",
            "spark.ui.showConsoleProgress": "false",
        }
        spark = pyspark.sql.SparkSession.builder.config(map=settings).getOrCreate()
        for scale in (8, 16):
            graph, row = graphs.kronecker_file(directory, scale), dict[str, Any](scale=scale)
            for name, count in (("wedgeflow", _ours), ("GraphFrames", _theirs)):
                started = time.perf_counter()
                row[f"{name}, triangles"] = count(spark, graph)
                row[f"{name}, s"] = time.perf_counter() - started
            yield row | {"time / ours": row["GraphFrames, s"] / row["wedgeflow, s"]}
        spark.stop()


def _ours(spark: Any, graph: Path) -> int:
    work = graph.with_suffix(".work")
    found = wedgeflow.analyze(graph, exact=True, engine="spark", work=work).triangles
    return int(found.value) if found else 0


def _theirs(spark: Any, graph: Path) -> int:
    from pyspark.sql import DataFrame

    edges = spark.read.csv(str(graph), "src long, dst long", sep="\t")
    frame = spark._jvm.org.graphframes.GraphFrame.fromEdges(edges._jdf)
    by_vertex = DataFrame(frame.triangleCount().run(), spark)
    return int(by_vertex.agg({"count": "sum"}).first()[0]) // 3


if __name__ == "__main__":
    os.environ["SPARK_LOCAL_IP"] = processes.HOST
    for chosen in sys.argv[1:] or ("sizes", "graphframes"):
        print_table({"sizes": sizes, "graphframes": graphframes}[chosen]())
