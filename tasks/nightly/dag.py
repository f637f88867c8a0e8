"""Nightly → NightlyResult → Report → the phases; or Nightly → NightlyInput while a day waits."""

import datetime
import functools
from typing import Any

import luigi

from pipeline.errors import WedgeflowError
from pipeline.readers.discovery.identity import InputIdentity
from pipeline.report.warnings import warnings
from pipeline.results import directory
from pipeline.results.profile import Profile
from pipeline.results.run_record import RunRecord
from pipeline.results.status import WAITING, Setback
from tasks.base import BaseTask
from tasks.nightly import config, publishing
from tasks.nightly.arrival import Done, Due, Waiting, inspect, report_for
from tasks.nightly.expiry import expire
from tasks.phase import GraphTask
from tasks.report import Report

_under_way: dict[tuple[str, ...], tuple[config.Graph, datetime.date]] = {}  # by their inputs


class _DayTask(BaseTask):
    date = luigi.DateParameter()
    graph = luigi.Parameter(default="", description="A name from luigi.cfg; by default, all.")

    @property
    def configured(self) -> config.Graph:
        return config.graphs(self.graph)[0]


class Nightly(_DayTask):
    """Brings one day up to date in history.csv and trend.html, and expires old phases."""

    def requires(self) -> list[Any]:
        if not self.graph:
            wanted = (g for g in config.graphs() if g.start <= self.date <= (g.end or self.date))
            return [Nightly(self.date, g.name) for g in wanted if self.date not in g.skip]
        match inspect(self.configured, self.date):
            case Done() as done:
                done.save(self.configured)
                return []
            case Due() as due:
                _under_way[(*self.configured.inputs(self.date),)] = self.configured, self.date
                return [NightlyResult.of(self.configured, self.date, due)]
        return [NightlyInput(self.date, self.graph)]

    def complete(self) -> bool:
        if not self.graph:
            return all(task.complete() for task in self.requires())
        history = self.configured.history
        if not history.is_published(self.graph, self.date) or self.requires():
            return False
        return history.is_published(self.graph, self.date)  # `requires` may have added a warning

    def run(self) -> None:
        if self.graph:
            publishing.note(self.configured, {str(self.date): None})
            publishing.publish(self.configured.history)
            expire(self.configured)


class NightlyInput(_DayTask):
    """Input that is absent or still being written. It has no `run`, so Luigi calls it missing."""

    run = None

    def complete(self) -> bool:
        return False  # once it has arrived, Nightly requires its NightlyResult instead


class NightlyResult(_DayTask):
    """Records the results of one version of a day's input."""

    fingerprint = luigi.Parameter()
    key = luigi.Parameter()  # of the input, which also covers the names of its partitions

    @classmethod
    def of(cls, graph: config.Graph, day: datetime.date, due: Due) -> "NightlyResult":
        task = cls(day, graph.name, due.identity.fingerprint, due.key)
        task.report = report_for(graph, day, due.identity)
        return task

    @functools.cached_property
    def report(self) -> Report:
        graph = self.configured
        identity = InputIdentity(graph.inputs(self.date), graph.settings.read_options)
        return report_for(graph, self.date, identity)

    def requires(self) -> Report:
        return self.report

    def complete(self) -> bool:
        night = self.configured.history.night(self.graph, self.date)
        return bool(night and night.input and night.input.key == self.key)

    def run(self) -> None:
        out = self.report.out
        profile, run = directory.read_whole(out, lambda: (Profile.load(out), RunRecord.load(out)))
        if not run.input:
            raise WedgeflowError(f"{out}: an earlier version of wedgeflow has just written here.")
        told = warnings(profile, run)
        self.configured.history.record(self.graph, self.date, out, run.input, profile, told)


@luigi.Task.event_handler(luigi.Event.FAILURE)
def _note_failure(task: Any, error: BaseException) -> None:
    """Under plain `luigi`, Nightly itself never runs on such a day."""
    if isinstance(task, GraphTask) and task.inputs in _under_way:
        graph, day = _under_way[task.inputs]
        _show(graph, Setback(str(day), *publishing.outcome_of(error)))


@NightlyInput.event_handler(luigi.Event.DEPENDENCY_MISSING)
def _note_waiting(task: NightlyInput) -> None:
    if isinstance(state := inspect(task.configured, task.date), Waiting):
        _show(task.configured, Setback(str(task.date), WAITING, state.reason))


def _show(graph: config.Graph, setback: Setback) -> None:
    publishing.note(graph, {setback.date: setback})
    publishing.publish(graph.history)
