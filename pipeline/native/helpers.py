"""Other processes that compile into the cache, since Numba keeps one process to one core."""

import atexit
import contextlib
import functools
import subprocess
from collections.abc import Sequence

from pipeline import interpreters
from pipeline.machine import usable_cores

_SCRIPT = """
import importlib, sys
from pipeline.native import cache
for name in sys.argv[1:]:
    module = importlib.import_module(name)
    cache.object_code(module, cache.own_instruction_set(module), alone=True)
"""
# What a sampled run needs after its first phase, in about that order.
_LATER = (
    "phases.counting phases.p1d_gather_levels phases.p2a_centres phases.centre_filter "
    "phases.p2c_wedges phases.edge_filter native.id_filter estimation.sums "
    "bins.triangle_classes"
)


def start(modules: Sequence[str]) -> subprocess.Popen[bytes]:
    command = interpreters.command(_SCRIPT, *modules)
    quiet = subprocess.DEVNULL
    return subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)


@functools.cache
def work_ahead() -> None:
    """While this process compiles what it needs now, another starts from the run's end.

    Nothing waits for that one: whatever it has not stored in time is compiled here.
    """
    if usable_cores() > 1:
        with contextlib.suppress(OSError):
            helper = start([f"pipeline.{name}" for name in reversed(_LATER.split())])
            atexit.register(helper.wait)
            atexit.register(helper.terminate)  # runs first
