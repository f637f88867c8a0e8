"""Talks to luigid so that it can only ever help: no trouble of its own holds a phase up."""

import contextlib
import logging
import socket
import threading
from collections.abc import Callable
from typing import Any

import luigi.interface
import luigi.rpc
from luigi.configuration import get_config
from luigi.scheduler import DISABLED, DONE, FAILED

from pipeline.errors import WedgeflowError
from pipeline.storage.lease import is_running

_ANSWER_SECONDS = 5

log = logging.getLogger("wedgeflow")


def configured_url() -> str | None:
    """Luigi's own settings for a central scheduler, if luigi.cfg has any."""
    config, core = get_config(), luigi.interface.core()
    options = config.options("core") if config.has_section("core") else ()
    names = {name.replace("-", "_").removeprefix("default_") for name in options}
    if core.local_scheduler or not names & {"scheduler_url", "scheduler_host", "scheduler_port"}:
        return None
    return str(core.scheduler_url or f"http://{core.scheduler_host}:{core.scheduler_port}/")


def remote(url: str) -> Any:
    """It tries each request once, where Luigi would wait a minute."""
    scheduler = luigi.rpc.RemoteScheduler(url, connect_timeout=_ANSWER_SECONDS)
    scheduler._rpc_retry_attempts = 1
    return scheduler


def check_not_disabled(scheduler: Any, task: Any, url: str) -> None:
    for known in scheduler.dep_graph(task.task_id).values():
        if known["status"] == DISABLED:
            raise WedgeflowError(
                f"The scheduler has disabled {known['name']} after repeated failures. "
                f"Re-enable it at {url} and run again."
            )


def release_killed(scheduler: Any) -> bool:
    """Fail our tasks whose process on this machine has gone. luigid would notice after a minute."""
    held = [
        (worker["name"], task_id)
        for worker in scheduler.worker_list()
        if worker.get("host") == socket.gethostname() and not is_running(worker["pid"])
        for task_id in worker["running"]
        if task_id.startswith("wedgeflow.")
    ]
    for worker, task_id in held:
        scheduler.add_task(task_id=task_id, worker=worker, status=FAILED, expl="It was killed.")
    return bool(held)


def close_superseded(report: Any) -> None:
    """Mark as done what failed on an earlier version of a report's input, and what waits on it."""
    if not (reporter := getattr(report.set_status_message, "__self__", None)):
        return
    scheduler = reporter._scheduler  # the only way from a task to its scheduler
    own = report.to_str_params()
    for task_id, failed in scheduler.task_list(FAILED, "", limit=False).items():
        given = failed["params"]
        if not task_id.startswith("wedgeflow.") or given.get("inputs") != own["inputs"]:
            continue
        if given["fingerprint"] != own["fingerprint"] or given.get("out") == own["out"]:
            for behind_id, behind in scheduler.inverse_dep_graph(task_id).items():
                is_earlier = behind["params"].get("fingerprint") == given["fingerprint"]
                if is_earlier and behind["status"] != DONE and behind_id != report.task_id:
                    scheduler.add_task(
                        task_id=behind_id, worker=reporter._worker_id, status=DONE, runnable=False
                    )


class Notices:
    """Sends what nothing depends on. It gives up on a scheduler that fails or is slow."""

    def __init__(self) -> None:
        self._is_heard = True

    def send(self, request: Callable[[], object]) -> None:
        answered = threading.Event()

        def ask() -> None:
            with contextlib.suppress(Exception):
                request()
                answered.set()

        if self._is_heard:
            (asking := threading.Thread(target=ask, daemon=True)).start()
            asking.join(_ANSWER_SECONDS)
            if not answered.is_set():
                self._is_heard = False
                log.warning("luigid does not answer. The work goes on.")
