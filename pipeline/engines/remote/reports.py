"""What tasks tell the client.

A task that succeeds emits a receipt among its values, so only the winning attempt's is kept. A task
that fails leaves its error in a file, since its log stays on its node. If it cannot even do that,
or if another attempt would meet the same error, it emits the error in place of a receipt.
"""

import contextlib
import dataclasses
import json
import time
import traceback
import uuid
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

from pipeline.engines.base import Outcome
from pipeline.errors import DamagedOutput, InputError, WedgeflowError, explained
from pipeline.storage import store_for
from pipeline.storage.files import read_bytes, write_bytes
from pipeline.storage.output import Part

_SIGN = "sign"  # by which a task knows that it sees the client's directory


class _Final(WedgeflowError):
    """Another task has given up."""


# Another attempt would meet these again.
_LASTING = {kind.__name__: kind for kind in (InputError, DamagedOutput, _Final)}


def is_lasting(error: Exception) -> bool:
    return _kind(error) in _LASTING


def receipt(outcome: Outcome, shares: Iterable[int] = (), received: int = 0) -> bytes:
    """A mapper names the shares that it has read, a reducer the number of records."""
    parts = [dataclasses.astuple(part) for part in outcome.parts]
    return json.dumps([parts, dict(outcome.counters), list(shares), received], default=int).encode()


def failure(error: Exception) -> bytes:
    message = str(explained(error) or "".join(traceback.format_exception(error)))
    prefix = "" if is_lasting(error) else "A task failed: "
    return json.dumps({"kind": _kind(error), "message": prefix + message}).encode()


def unless_failure(report: bytes) -> bytes:
    """A receipt as it is. A failure is raised."""
    if report.startswith(b"{"):
        told = json.loads(report)
        raise _LASTING.get(told["kind"], _Final)(told["message"])
    return report


def summed(reports: Iterable[bytes], share_count: int) -> Outcome:
    """All tasks' outcome, provided that each share was mapped and each record reduced just once."""
    outcome, mapped, reduced = Outcome(), [], 0
    for parts, counters, shares, received in map(json.loads, map(unless_failure, reports)):
        outcome.add(Outcome([Part(*part) for part in parts], Counter(counters)))
        mapped += shares
        reduced += received
    if (
        sorted(mapped) != list(range(share_count))
        or reduced != outcome.counters["records_shuffled"]
    ):
        raise WedgeflowError(
            "The cluster lost or repeated some of a job's records. Check its settings."
        )
    return outcome


@dataclass(frozen=True)
class Failures:
    """The errors of one job's attempts."""

    directory: str

    @staticmethod
    def opened(directory: str) -> "Failures":
        write_bytes(f"{directory}/{_SIGN}", b"")
        return Failures(directory)

    def add(self, error: Exception) -> bool:
        """Whether the client can now find it."""
        name = f"{time.time_ns()}-{uuid.uuid4().hex}.{_kind(error)}"
        with contextlib.suppress(OSError, WedgeflowError):
            if store_for(self.directory).stat(f"{self.directory}/{_SIGN}"):
                write_bytes(f"{self.directory}/{name}", failure(error))
                return True
        return False

    def check(self) -> None:
        """Raise the first error that is beyond retrying."""
        for path in self._files():
            if path.rpartition(".")[2] in _LASTING:
                unless_failure(read_bytes(path))

    def latest(self) -> str | None:
        files = self._files()
        return str(json.loads(read_bytes(files[-1]))["message"]) if files else None

    def _files(self) -> list[str]:
        try:
            entries = store_for(self.directory).children(self.directory)
        except (FileNotFoundError, NotADirectoryError):
            # Or a later run has swept this job away, and then nobody listens.
            work = self.directory.rsplit("/", 4)[0]  # above workspace, staging and job
            raise InputError(
                f"{work}: the cluster's tasks cannot see this directory. Choose one on HDFS, in an "
                "object store, or on a disk that all machines share."
            ) from None
        return [entry.path for entry in entries if entry.name[0].isdigit()]


def _kind(error: Exception) -> str:
    return next((name for name, kind in _LASTING.items() if isinstance(error, kind)), "other")
