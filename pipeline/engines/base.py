"""What an engine is given and what it gives back."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, Protocol

from pipeline.phases.base import Phase
from pipeline.storage.output import Output, Part

# The interpreter, its libraries and the gathered objects: set aside before the rest goes to tasks.
_BASE_MEMORY = 200 << 20


@dataclass(frozen=True)
class Resources:
    workers: int  # tasks at once in the local engine
    reducers: int | None  # None: the engine's choice
    memory: int  # bytes: for the whole process in the local engine

    def task_memory(self, tasks: int) -> int:
        """The bytes for each of so many tasks that share the budget.

        A quarter is held back for memory that is freed but not yet returned to the system.
        """
        return max(self.memory - _BASE_MEMORY, self.memory // 2) * 3 // 4 // tasks


@dataclass(frozen=True)
class Job:
    """One phase on its inputs. Picklable: it is all that a map or reduce task needs to know."""

    title: str
    phase: Phase
    inputs: tuple[Output, ...]
    task_memory: int
    threads: int = 1  # tasks that run in one process at once

    @property
    def number(self) -> str:
        """The title's first word, with which each line about this job starts."""
        return self.title.split()[0]

    @property
    def name(self) -> str:
        """The title without the padding that aligns it in a terminal."""
        return " ".join(self.title.split())


@dataclass
class Outcome:
    """What one task, or all of a job's tasks, wrote and counted."""

    parts: list[Part] = field(default_factory=list)
    counters: Counter[str] = field(default_factory=Counter)
    jobs: list[dict[str, Any]] = field(default_factory=list)  # Hadoop's ids, URLs and counters

    def add(self, other: "Outcome") -> None:
        self.parts += other.parts
        self.counters.update(other.counters)
        self.jobs += other.jobs


class Progress(Protocol):
    """Where a running job reports. May be called from any thread."""

    def update(self, fraction: float, status: str) -> None: ...

    def link(self, tracking_url: str) -> None: ...

    def finished(self, summary: str, counters: dict[str, dict[str, int]]) -> None:
        """A Hadoop job has ended with these counters, by group."""


class Engine(Protocol):
    """Runs jobs. On the same job, every engine writes the same records and counts the same."""

    @property
    def home(self) -> str:
        """The kind of directory that it reaches, in words for a message."""

    def reaches(self, path: str) -> bool:
        """Whether its mappers and reducers can read and write there."""

    @property
    def task_memory(self) -> int:
        """The bytes that one map or reduce task may use."""

    @property
    def runs_in_one_process(self) -> bool:
        """Whether all mappers of a job do."""

    @property
    def threads(self) -> int:
        """How many tasks run in one process at once, and so can share what they only read."""

    @property
    def split_bytes(self) -> int:
        """The size of the pieces into which large input files are cut."""

    def run(self, job: Job, directory: str, scratch: str, progress: Progress) -> Outcome:
        """Run a job so that its parts lie directly in `directory`.

        `scratch` is private to this call and is removed afterwards. On a store with directories,
        `directory` lies in it, does not exist yet, and must end up with nothing but those parts.
        """
