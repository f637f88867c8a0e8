"""The Spark engine: each phase is one Spark job of two stages, written with `mapInArrow`.

On the driver, `engine` divides the work and `jobs` follows it. `sessions` finds or makes the
SparkSession, and `classic` and `connect` know its two kinds. `executor` runs in a task.
"""

from pipeline.engines.spark.engine import SparkEngine
from pipeline.settings.running import EngineOptions


def make_engine(options: EngineOptions, directory: str) -> SparkEngine:
    return SparkEngine(options, directory)
