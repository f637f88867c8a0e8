"""A session over Spark Connect. Its server may be anywhere, so the tasks never share our Python."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

from pipeline.engines.spark.executor import SETTINGS

_PYTHON = "spark.sql.execution.pyspark.python"
_USUAL_SLOTS = 8  # a server does not tell its number

_configuring = threading.Lock()


class ConnectSession:
    is_local = False
    ui_url: str | None = None

    def __init__(self, spark: Any) -> None:
        self.spark = self.application = spark
        self._finished = 0
        self.slots = int(spark.conf.get("spark.default.parallelism", None) or _USUAL_SLOTS)

    def ship(self, archive: str, name: str) -> None:
        self.spark.addArtifacts(f"{archive}#{name}", archive=True)

    def mapped(self, frame: Any, function: Any, columns: str, python: str) -> Any:
        return frame.mapInArrow(function, columns)

    @contextlib.contextmanager
    def insulated(self, frame: Any) -> Iterator[None]:
        """The interpreter is a setting of the whole session, so the frame is computed first."""
        from pyspark import StorageLevel

        frame.persist(StorageLevel.DISK_ONLY)
        try:
            frame.count()
            yield
        finally:
            frame.unpersist()

    def collect(self, frame: Any, job: str, title: str, python: str) -> list[Any]:
        def note(stages: Any, **_: Any) -> None:
            self._finished = sum(stage.num_completed_tasks for stage in stages or ())

        conf, settings = self.spark.conf, {**SETTINGS, _PYTHON: python}
        with _configuring, contextlib.ExitStack() as undo:
            for key, value in settings.items():
                before = conf.get(key, None)
                undo.callback(*((conf.unset, key) if before is None else (conf.set, key, before)))
                conf.set(key, value)
            if hasattr(self.spark, "registerProgressHandler"):  # from Spark 4 on
                self.spark.registerProgressHandler(note)
                undo.callback(self.spark.removeProgressHandler, note)
            self.spark.addTag(job)
            undo.callback(self.spark.removeTag, job)
            return list(frame.collect())

    def progress(self, job: str) -> int:
        return self._finished

    def cancel(self, job: str) -> None:
        self.spark.interruptTag(job)
