"""A session whose driver is this process."""

import contextlib
import re
import threading
from pathlib import Path
from typing import Any

from pipeline.engines.spark.executor import SETTINGS

_building = threading.Lock()


class ClassicSession:
    def __init__(self, spark: Any) -> None:
        self._context = self.application = context = spark.sparkContext
        self.spark = spark.newSession()  # whose settings are not the user's
        for setting in SETTINGS.items():
            self.spark.conf.set(*setting)
        self.is_local = bool(re.fullmatch(r"local(\[.*\])?", context.master))
        self.slots, self.ui_url = context.defaultParallelism, context.uiWebUrl

    def ship(self, archive: str, name: str) -> None:
        self._context.addArchive(f"{Path(archive).as_uri()}#{name}")

    def mapped(self, frame: Any, function: Any, columns: str, python: str) -> Any:
        """A function takes its interpreter and its variables from the context as it is made."""
        context = self._context
        with _building:
            before = context.pythonExec, context.environment
            # A pipeline.py in the current directory must not stand in for ours.
            context.pythonExec, context.environment = python, before[1] | {"PYTHONSAFEPATH": "1"}
            try:
                return frame.mapInArrow(function, columns)
            finally:
                context.pythonExec, context.environment = before

    def insulated(self, frame: Any) -> contextlib.AbstractContextManager[None]:
        return contextlib.nullcontext()

    def collect(self, frame: Any, job: str, title: str, python: str) -> list[Any]:
        self._context.setJobGroup(job, title, interruptOnCancel=True)
        return list(frame.collect())

    def progress(self, job: str) -> int:
        tracker = self._context.statusTracker()
        jobs = filter(None, map(tracker.getJobInfo, tracker.getJobIdsForGroup(job)))
        stages = [tracker.getStageInfo(stage) for found in jobs for stage in found.stageIds]
        return sum(stage.numCompletedTasks for stage in filter(None, stages))

    def cancel(self, job: str) -> None:
        self._context.cancelJobGroup(job)
