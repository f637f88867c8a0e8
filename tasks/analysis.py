"""The task by which a user's own pipeline has its output analysed."""

import contextlib
import os
from collections.abc import Iterator
from typing import Any

import luigi
from luigi.task import flatten

from pipeline.errors import InputError, MissingInput
from pipeline.results.run_record import RunRecord
from pipeline.settings import DECLARATIONS, Scope, Settings
from pipeline.storage import absolute, scheme_of
from tasks import configuration
from tasks.base import BaseTask, given_settings, takes
from tasks.report import Report
from tasks.targets import file_target

# Luigi's targets whose paths lack their scheme.
_PREFIXES = {"HdfsTarget": "hdfs://", "AzureBlobTarget": "abfs://"}


@takes(*set(Scope) - {Scope.CALL})
class Analysis(BaseTask):
    """Analyses the outputs of the tasks that a subclass `requires`, as one graph, into `out`.

    A setting may be passed as a parameter, or be an attribute or a property of the subclass.
    """

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        if cls.task_namespace == Analysis.task_namespace:
            cls.task_namespace = luigi.Task.task_namespace  # the subclass is the user's

    def output(self) -> Any:
        return file_target(f"{absolute(self._settings().out)}/summary.json")

    def complete(self) -> bool:
        """Whether `out` has the results of this input as it is now, or as it was last."""
        unread = self._report(fingerprint="unread")
        unread.claim_out()
        if not self.output().exists():
            return False
        with contextlib.suppress(MissingInput):
            return self._report().complete()
        with contextlib.suppress(InputError):
            return RunRecord.load(unread.out).inputs == unread.inputs
        return False

    def run(self) -> Iterator[Report]:
        yield self._report()  # only now does the input exist, on which the phases' paths depend

    def _settings(self) -> Settings:
        own = {name: getattr(self, it.parameter or name, None) for name, it in DECLARATIONS.items()}
        return configuration.resolve(own | given_settings(type(self), vars(self)))

    def _report(self, **parameters: Any) -> Report:
        if not (targets := flatten(self.input())):
            raise InputError(f"{self.task_family}: has no input. Give it a `requires` method.")
        paths = list(map(_path_of, targets))
        return Report.with_settings(self._settings(), inputs=paths, **parameters)


def _path_of(target: Any) -> str:
    if not isinstance(path := getattr(target, "path", None), str | os.PathLike):
        raise InputError(f"A {type(target).__name__} is no file. Export its edges to one.")
    if scheme_of(path := os.fspath(path)):
        return path
    for kind in type(target).__mro__:
        if prefix := _PREFIXES.get(kind.__name__):
            if prefix == "hdfs://" and not path.startswith("/"):
                raise InputError(f"{path}: is a relative path on HDFS. Give it from the root.")
            return prefix + path
        if kind.__module__.startswith(("luigi.contrib", "luigi.mock")):
            raise InputError(f"{path}: a {kind.__name__} cannot be read. Copy it to a file first.")
    return path
