"""The local engine: a job's tasks as threads of this process."""

from pipeline.engines.base import Resources
from pipeline.engines.local.engine import LocalEngine
from pipeline.settings.running import EngineOptions


def make_engine(options: EngineOptions, directory: str) -> LocalEngine:
    return LocalEngine(Resources(options.workers, options.reducers, options.memory))
