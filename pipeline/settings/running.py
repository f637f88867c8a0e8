"""Where jobs run, and with what resources."""

from dataclasses import dataclass

from pipeline.machine import USUAL_BUDGET, usable_cores
from pipeline.settings.declaration import Scope, setting
from pipeline.settings.values import one_of, properties, size, switch, text, web_address, whole

# Each engine's name, and its package in `pipeline.engines`.
ENGINES = {
    "local": "local",
    "spark": "spark",
    **dict.fromkeys(("hadoop", "mrjob-inline", "mrjob-local"), "hadoop"),
}


@dataclass(frozen=True)
class EngineOptions:
    engine: str = setting(
        "local", Scope.ENGINE, one_of(tuple(ENGINES)), "Where jobs run.", "local|spark|hadoop"
    )
    workers: int = setting(
        usable_cores(),
        Scope.ENGINE,
        whole(1, 1024),
        "Threads of the local engine.  [all cores]",
        "N",
        parameter="threads",
    )
    reducers: int | None = setting(
        None, Scope.ENGINE, whole(1, 100_000), "Reducers of each job.  [by size]", "N"
    )
    # `Settings.of` gives the local engine a default that follows the machine.
    memory: int = setting(
        USUAL_BUDGET,
        Scope.ENGINE,
        size,
        "Memory budget; below 512M it may be exceeded.  "
        "[1G a core, from 2G up to half the memory; 2G on a cluster]",
        "SIZE",
    )
    scheduler_url: str | None = setting(
        None, Scope.CALL, web_address, "Use this luigid.  [luigi.cfg, else none]", "URL"
    )
    queue: str | None = setting(None, Scope.ENGINE, text, "The YARN queue.", "NAME")
    container_memory: int | None = setting(
        None, Scope.ENGINE, size, "Memory of each task on a cluster.", "SIZE"
    )
    jobconf: tuple[str, ...] = setting(
        (),
        Scope.ENGINE,
        properties,
        "A property for Hadoop or Spark; may be repeated.",
        "KEY=VALUE",
        "-D",
        repeatable=True,
    )
    client_phases: bool = setting(
        True,
        Scope.ENGINE,
        switch,
        "Hadoop: run small phases that read no edges on this machine.  [client-phases]",
        negatable=True,
    )
    archive: str | None = setting(
        None, Scope.ENGINE, text, "The nodes' Python, from `wedgeflow pack`.", "PATH"
    )
