"""A process that loads Matplotlib while the phases run, and then draws the plots side by side.

It only saves time: whatever goes wrong in it, the plots are drawn by the process that wanted them.
"""

import contextlib
import contextvars
import functools
import multiprocessing
import os
import pickle
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from pipeline import interpreters
from pipeline.report.markup import Panel
from pipeline.results.files import PLOTS
from pipeline.results.profile import Profile

_IMPORTS = (
    "pipeline.report.gallery, matplotlib.backends.backend_pdf, matplotlib.backends.backend_svg"
)
_SCRIPT = f"import {_IMPORTS}, fontTools.subset, {__name__} as studio; studio.serve()"

_open: contextvars.ContextVar[subprocess.Popen[bytes]] = contextvars.ContextVar("studio")


@contextlib.contextmanager
def opened() -> Iterator[None]:
    """Within this, the first call of `panels` finds a process ready."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            process = subprocess.Popen(
                interpreters.command(_SCRIPT),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},  # no threads, since it forks
            )
            stack.enter_context(process)
            stack.callback(process.kill)
            stack.callback(_open.reset, _open.set(process))
        yield


def panels(name: str, profile: Profile, directory: Path, degree_plot: str) -> list[Panel]:
    """Save one graph's plots in `directory`, and give what a page shows of them."""
    if (process := _open.get(None)) and process.poll() is None:
        answer, _ = process.communicate(pickle.dumps((name, profile, directory, degree_plot)))
        if process.returncode == 0:
            return list(pickle.loads(answer))
    return [_panel(name, profile, directory, degree_plot, plot) for plot in PLOTS]


def serve() -> None:
    draw = functools.partial(_panel, *pickle.load(sys.stdin.buffer))
    with multiprocessing.get_context("fork").Pool(min(len(PLOTS), os.cpu_count() or 1)) as pool:
        pickle.dump(pool.map(draw, PLOTS[::-1], 1)[::-1], sys.stdout.buffer)  # the slowest first
    sys.stdout.flush()
    os._exit(0)  # tidying up Matplotlib takes a tenth of a second


def _panel(name: str, profile: Profile, directory: Path, degree_plot: str, plot: str) -> Panel:
    from pipeline.report.gallery import panel
    from pipeline.report.series import Series

    return panel(plot, [Series(name, profile)], directory, degree_plot)
