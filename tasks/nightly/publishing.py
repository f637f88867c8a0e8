"""Brings a history's page, table and metrics up to date."""

import datetime
from collections.abc import Mapping

from pipeline.errors import InputError, explained
from pipeline.results import status
from pipeline.results.history import History
from pipeline.results.status import Setback
from tasks.nightly import config


def outcome_of(error: BaseException) -> tuple[str, str]:
    """And its cause."""
    outcome = "bad input" if isinstance(known := explained(error), InputError) else "failed"
    return outcome, str(known) if known else repr(error)


def note(graph: config.Graph, days: Mapping[str, Setback | None]) -> None:
    """Also notes the days that the configuration skips, once they are due."""
    today = datetime.date.today()
    skipped = [str(day) for day in graph.skip if graph.start <= day < today]
    known = {day: Setback(day, status.SKIPPED, "luigi.cfg says so.") for day in skipped}
    status.update(graph.history, graph.name, graph.mark_threshold, {**days, **known})


def publish(history: History) -> None:
    from pipeline.report import trend

    trend.publish(
        history, {g.metrics for g in config.graphs() if g.metrics and g.history == history}
    )
