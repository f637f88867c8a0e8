"""Divides a job among tasks, has mrjob run it, and collects what the tasks report."""

import dataclasses
import re
from dataclasses import dataclass
from typing import Any, NoReturn

from pipeline.engines.base import Job, Outcome, Progress, Resources
from pipeline.engines.hadoop import lines, paths
from pipeline.engines.hadoop.command import JobCommand
from pipeline.engines.hadoop.options import SPLIT_BYTES, HadoopOptions, Sizing
from pipeline.engines.remote import reports
from pipeline.engines.remote.assignment import Assignment, assign
from pipeline.errors import WedgeflowError
from pipeline.storage import store_for

_SHOWN_COUNTERS = {
    "Launched map tasks": "map attempts",
    "Launched reduce tasks": "reduce attempts",
    "records_in": "records in",
    "Reduce shuffle bytes": "bytes shuffled",
}


@dataclass(frozen=True)
class HadoopEngine:
    resources: Resources
    options: HadoopOptions
    split_bytes: int = SPLIT_BYTES

    @property
    def task_memory(self) -> int:
        return self._sizing.task_memory

    @property
    def home(self) -> str:
        return "an hdfs:// directory" if self.options.runner == "hadoop" else "a local directory"

    def reaches(self, path: str) -> bool:
        store = store_for(path)
        return store.serves_hadoop if self.options.runner == "hadoop" else bool(store.os_path(path))

    def run(self, job: Job, directory: str, scratch: str, progress: Progress) -> Outcome:
        from pipeline.engines.hadoop import home, mr_job

        work = assign(job, self._sizing, directory, scratch)
        jobconf = self._sizing.properties(job.title, work.reducers)
        if (runner := self.options.runner) != "hadoop":
            if cause := mr_job.simulate(work, runner, jobconf, self.resources.workers):
                _fail(work, None, cause)
            return _collect(work)

        paths.check_usable(directory)
        jar = JobCommand(progress, work.failures.check, has_reducers=work.reducers > 0)
        mr_job.submit(work, jobconf, lambda: home.archive_for(self.options.archive, directory), jar)
        record = jar.log.record()
        # A client that has lost touch with its job may report either end wrongly.
        if not store_for(directory).stat(f"{directory}/_SUCCESS"):
            _fail(work, record["id"], jar.log.cause())
        progress.finished(_summary(record), record["counters"])
        return dataclasses.replace(_collect(work), jobs=[record])

    @property
    def _sizing(self) -> Sizing:
        return Sizing(self.resources, self.options)


def _fail(work: Assignment, job_id: str | None, cause: str) -> NoReturn:
    work.failures.check()
    own = work.failures.latest()
    raise WedgeflowError(
        f"{job_id or 'The job'} ({' '.join(work.job.title.split())}) failed: {cause.rstrip('.')}. "
        "The same command goes on from this phase." + (f"\n{own}" if own else "")
    )


def _collect(work: Assignment) -> Outcome:
    """Reads the receipts, and leaves nothing in the directory but the parts that they list."""
    store = store_for(work.directory)
    entries = store.children(work.directory)
    outputs = [
        store.read(e.path).to_pybytes() for e in entries if re.fullmatch(r"part-\d+", e.name)
    ]
    values = (line.partition(b"\t")[2] for output in outputs for line in output.splitlines())
    outcome = reports.summed(map(lines.unescaped, values), len(work.shares))
    listed = {part.name for part in outcome.parts}
    for entry in entries:
        if entry.name not in listed:
            store.remove(entry.path)
    return outcome


def _summary(record: dict[str, Any]) -> str:
    counters = {name: n for group in record["counters"].values() for name, n in group.items()}
    shown = [f"{counters[n]:,} {what}" for n, what in _SHOWN_COUNTERS.items() if n in counters]
    return f"{record['id']}: {', '.join(shown) or 'finished'}"
