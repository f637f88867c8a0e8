"""The Luigi task of a phase. Subclasses say which phase, and what it requires."""

import contextlib
import contextvars
import dataclasses
import functools
import os
import uuid
from collections.abc import Iterator, Sequence
from typing import Any, TypeVar

import luigi

from pipeline.engines import engine_for
from pipeline.engines.base import Engine
from pipeline.engines.execute import execute
from pipeline.engines.inputs import StoredTables
from pipeline.errors import InputError
from pipeline.phases.base import Label, Phase
from pipeline.readers.discovery import fingerprints
from pipeline.settings import Scope, Settings
from pipeline.storage import absolute
from pipeline.storage.committing import commit
from pipeline.storage.output import Output
from pipeline.storage.workspace import Workspace
from tasks import progress
from tasks.base import EngineTask, takes
from tasks.targets import output_target

# Goes into each manifest, by which a run tells the phases that it computed from those it reused.
run_id: contextvars.ContextVar[str] = contextvars.ContextVar("run_id", default=uuid.uuid4().hex)

# Settings that came later, with the values under which an output keeps its path of format 1.
_AS_IN_FORMAT_1 = (("upward_samples", 0), ("precision", None), ("degree_plot", "counts"))

Kind = TypeVar("Kind", bound="PhaseTask")
Needs = Sequence[type["PhaseTask"]]


class Paths(luigi.ListParameter):
    """A JSON list of paths, or just one path."""

    def parse(self, text: str) -> Any:
        return super().parse(text) if text.startswith('["') else [text]

    def normalize(self, value: Any) -> tuple[str, ...]:
        paths = [value] if isinstance(value, str | os.PathLike) else value
        if not paths or not all(map(os.fspath, paths)):
            raise InputError("No input was given. Name a file, a directory or a glob.")
        return tuple(absolute(os.fspath(path)) for path in paths)


@takes(Scope.WORK, Scope.READING)
class GraphTask(EngineTask):
    """A task about one input as it is now. Its fingerprint covers the options for reading it."""

    inputs = Paths()
    fingerprint = luigi.Parameter(default="", positional=False)

    @classmethod
    def completed(cls, values: dict[str, Any], settings: Settings) -> dict[str, Any]:
        work = absolute(settings.work)
        known = values["fingerprint"] or fingerprints.fingerprint_within(
            work, values["inputs"], settings.read_options
        )
        return {**values, "fingerprint": known, "work": work}

    def phase_task(self, kind: type[Kind], **changes: Any) -> Kind:
        """Like `clone`. The phases of one run are shared, and so are their paths."""
        known = self.param_kwargs | changes
        values = {name: known[name] for name, _ in kind.get_params() if name in known}
        if (key := (kind, *values.items())) not in self._family:
            self._family[key] = task = kind(**values)
            task._family = self._family
        return self._family[key]

    @functools.cached_property
    def _family(self) -> dict[Any, Any]:
        return {}

    @property
    def workspace(self) -> Workspace:
        return Workspace(f"{self.work}/{self.fingerprint}")

    def check_input_unchanged(self) -> None:
        fingerprints.check_unchanged(self.inputs, self.settings.read_options, self.fingerprint)

    def determinants(self) -> dict[str, Any]:
        """Everything besides the input that the output depends on."""
        names = {name for name, parameter in self.get_params() if parameter.significant}
        values = {name: getattr(self, name) for name in names - {"inputs", "fingerprint", "work"}}
        return {
            name: value for name, value in values.items() if (name, value) not in _AS_IN_FORMAT_1
        }


class PhaseTask(GraphTask):
    label: Label

    def needs(self) -> Needs:
        """The phases whose outputs this one reads."""
        return ()

    def phase(self, inputs: StoredTables, engine: Engine) -> Phase:
        raise NotImplementedError

    @contextlib.contextmanager
    def prepared(self, inputs: StoredTables, engine: Engine, staging: str) -> Iterator[Phase]:
        """The phase; what follows the `yield` can still keep its output from being committed."""
        yield self.phase(inputs, engine)

    def requires(self) -> list["PhaseTask"]:
        return [self.phase_task(kind) for kind in self.needs()]

    @property
    def priority(self) -> float:
        """Keeps the phases in their order, and stays below any whole priority of a user's task."""
        return 1 / (2 + self.label.order)

    @functools.cached_property
    def lineage(self) -> list["PhaseTask"]:
        """Every phase that leads to this one, and itself, in their order."""
        earlier = {task for needed in self.deps() for task in needed.lineage}
        return [*sorted(earlier, key=lambda task: task.label.order), self]

    @property
    def version(self) -> int | str:
        return self.label.version

    @property
    def versions(self) -> dict[str, int | str]:
        """Those of the lineage. Version 1 is left out, as it is from the paths of format 1."""
        return {task.label.number: task.version for task in self.lineage if task.version != 1}

    @functools.cached_property
    def path(self) -> str:
        return self.path_under(self.versions)

    def path_under(self, versions: dict[str, int | str]) -> str:
        determinants = self.determinants() | versions
        return self.workspace.output(self.label.number, self.task_family, determinants)

    def output(self) -> Any:
        return output_target(self.path)

    def run(self) -> None:
        engine = engine_for(self.settings, self.work)
        with (
            self.workspace.in_use(self.inputs) as staging,
            progress.reporting(self, str(self.label)) as reporter,
        ):
            self.workspace.sweep()
            inputs = [Output.open(task.path) for task in self.deps()]
            with self.prepared(StoredTables(inputs), engine, staging) as phase:
                made = execute(str(self.label), phase, inputs, engine, staging, reporter, self.path)
            notes = {**made.manifest.notes, "run": run_id.get()}
            commit(made.path, self.path, dataclasses.replace(made.manifest, notes=notes))
