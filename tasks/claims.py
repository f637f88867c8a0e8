"""Keeps two analyses of one Luigi run from writing to the same results directory.

Each would undo the other, and Luigi would end with an "Unfulfilled dependency".
"""

import threading
import weakref

from luigi.worker import KeepAliveThread

from pipeline.errors import InputError

# A worker that is at work is known by its thread.
_claims: weakref.WeakKeyDictionary[threading.Thread, dict[str, object]] = (
    weakref.WeakKeyDictionary()
)


def claim(out: str, analysis: object) -> None:
    workers = [thread for thread in threading.enumerate() if isinstance(thread, KeepAliveThread)]
    if workers and _claims.setdefault(workers[-1], {}).setdefault(out, analysis) != analysis:
        raise InputError(
            f"{out}: two analyses of this run would both write here. Give each its own `out`."
        )
