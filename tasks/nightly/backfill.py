"""Runs a range of days one by one, so that no day's trouble keeps another from running."""

import contextlib
import datetime
import logging
import traceback
from collections import Counter
from collections.abc import Iterator, Sequence

from pipeline.errors import InputError, WedgeflowError, explained
from pipeline.report import wording
from pipeline.report.changes import described, headline
from pipeline.results.history import Night, nights_in
from pipeline.results.marks import find_changes
from pipeline.results.status import WAITING, Setback
from tasks import runner
from tasks.nightly import publishing
from tasks.nightly.arrival import Done, Due, Waiting, inspect
from tasks.nightly.config import Graph
from tasks.nightly.dag import NightlyResult
from tasks.nightly.expiry import expire
from tasks.progress import log

# The first of these outcomes that occurred gives the exit code.
_EXIT_CODES = {"failed": WedgeflowError.exit_code, "bad input": InputError.exit_code, WAITING: 3}


class Backfill:
    def __init__(self, scheduler_url: str | None, dry_run: bool, verbose: bool) -> None:
        self.news: list[str] = []  # the lines that an operator should be sent
        self._outcomes: Counter[str] = Counter()
        self._scheduler_url, self._dry_run, self._verbose = scheduler_url, dry_run, verbose
        # Of the graph at hand, by date.
        self._setbacks: dict[str, Setback | None] = {}
        self._nights: dict[str, Night] = {}

    @property
    def summary(self) -> str:
        return ", ".join(f"{n:,} {name}" for name, n in self._outcomes.items()) or "no day is due"

    @property
    def exit_code(self) -> int:
        return next((code for name, code in _EXIT_CODES.items() if self._outcomes[name]), 0)

    def run(
        self, graphs: Sequence[Graph], first: datetime.date | None, last: datetime.date | None
    ) -> None:
        for graph in graphs:
            self._setbacks, self._nights = {}, {}
            self._days(graph, graph.days(first, last))
            if not self._dry_run:
                self._expire(graph)
                with self._caught(f"{graph.name}, its status"):
                    publishing.note(graph, self._setbacks)
        for history in dict.fromkeys(graph.history for graph in graphs if not self._dry_run):
            with self._caught("The history"):
                publishing.publish(history)
                log.info("The trend is in %s", history.page)

    def _days(self, graph: Graph, days: list[datetime.date]) -> None:
        for i, day in enumerate(days):
            try:
                self._day(graph, day)
            except Exception as error:
                # Not the day's own trouble: a store that is down would recur.
                self._fault(f"{graph.name} {day} and later days", error)
                self._setbacks |= {
                    str(d): Setback(str(d), *publishing.outcome_of(error)) for d in days[i:]
                }
                return

    def _day(self, graph: Graph, day: datetime.date) -> None:
        self._setbacks[str(day)] = None
        try:
            state = inspect(graph, day)
        except InputError as error:
            self._set_back(graph, day, error)
            return
        match state:
            case Done():
                self._keep(graph, day, state)
            case Waiting(reason):
                self._wait(graph, day, reason)
            case Due(reason=reason) if self._dry_run:
                self._tell(f"{graph.name} {day}", "due", reason)
            case Due():
                try:
                    self._compute(graph, day, state)
                except Exception as error:
                    self._set_back(graph, day, error)
                self._expire(graph)  # as it goes, or a long backfill could fill the disk

    def _keep(self, graph: Graph, day: datetime.date, done: Done) -> None:
        if not self._dry_run:
            done.save(graph)
        if done.new_warnings:
            told = " ".join(f"Warning: {warning}" for warning in done.new_warnings)
            self.news.append(self._tell(f"{graph.name} {day}", "up to date", told))
        elif done.remark:
            self._tell(f"{graph.name} {day}", "up to date", done.remark)
        else:
            self._outcomes["up to date"] += 1

    def _compute(self, graph: Graph, day: datetime.date, due: Due) -> None:
        task = NightlyResult.of(graph, day, due)
        try:
            with task.requires().reserved(), _quietly(not self._verbose):
                self.news += runner.build(task, self._scheduler_url or graph.settings.scheduler_url)
        except InputError:
            if inspect(graph, day) == due:
                raise
            self._wait(graph, day, "its input changed while it was being read")
            return
        night, marks = self._recorded(graph, day)
        sentences = [
            f"{due.reason}; {headline(night)}." if due.reason else f"{headline(night)}.",
            *(f"Warning: {warning}" for warning in night.warnings),
            *(f"Marked: {mark}" for mark in marks),
        ]
        outcome = "recomputed" if due.reason else "computed"
        line = self._tell(f"{graph.name} {day}", outcome, " ".join(sentences))
        self._outcomes.update(["with warnings"] * bool(night.warnings) + ["marked"] * bool(marks))
        if night.warnings or (marks and graph.notify_marks):
            self.news.append(line)

    def _recorded(self, graph: Graph, day: datetime.date) -> tuple[Night, list[str]]:
        """The day's new record, and its marks in words."""
        night = graph.history.night(graph.name, day)
        assert night
        self._nights = self._nights or {
            n.date: n for n in nights_in(graph.history.directory(graph.name))
        }
        self._nights[night.date] = night
        changes = find_changes(
            [self._nights[d] for d in sorted(self._nights)], graph.mark_threshold
        )
        return night, [described(c, graph.history) for c in changes if c.night is night]

    def _wait(self, graph: Graph, day: datetime.date, reason: str) -> None:
        self._setbacks[str(day)] = Setback(str(day), WAITING, reason)
        self._tell(f"{graph.name} {day}", WAITING, reason)

    def _set_back(self, graph: Graph, day: datetime.date, error: Exception) -> None:
        self._setbacks[str(day)] = Setback(str(day), *publishing.outcome_of(error))
        self._fault(f"{graph.name} {day}", error)

    def _expire(self, graph: Graph) -> None:
        with self._caught(f"{graph.name}, expiry"), _quietly(not self._verbose):
            if freed := expire(graph):
                name = wording.printable(graph.name)
                log.info("%s: freed %s of old phases", name, wording.size(freed))

    @contextlib.contextmanager
    def _caught(self, subject: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._fault(subject, error)

    def _fault(self, subject: str, error: Exception) -> None:
        if not explained(error):  # a bug
            traceback.print_exception(error)
        self.news.append(self._tell(subject, *publishing.outcome_of(error)))

    def _tell(self, subject: str, outcome: str, detail: str) -> str:
        self._outcomes[outcome] += 1
        detail = " ".join(detail.splitlines())
        line = f"{wording.printable(subject)}: {outcome}{': ' if detail else ''}{detail}"
        log.info("%s", line)
        return line


@contextlib.contextmanager
def _quietly(wanted: bool) -> Iterator[None]:
    """Only warnings are logged."""
    level = log.level
    log.setLevel(logging.WARNING if wanted else level)
    try:
        yield
    finally:
        log.setLevel(level)
