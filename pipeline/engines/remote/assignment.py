"""A job, divided among tasks."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from pipeline.engines import steps
from pipeline.engines.base import Job
from pipeline.engines.inputs import shares, splits_of
from pipeline.engines.remote.reports import Failures


@dataclass(frozen=True)
class Assignment:
    """All that the tasks of one job need to know. Each of them gets a copy."""

    job: Job
    shares: list[list[Any]]  # the splits of each mapper
    partitions: int
    reducers: int  # partition p goes to number p % reducers
    directory: str  # for the parts
    failures: Failures
    variables: Mapping[str, str]  # for a task's environment, to reach the stores


class Sizes(Protocol):
    """How many tasks an engine wants for so many bytes of input."""

    def mappers(self, size: int) -> int: ...

    def reducers(self, size: int) -> int: ...


def assign(
    job: Job, sizes: Sizes, directory: str, scratch: str, variables: Mapping[str, str]
) -> Assignment:
    splits = splits_of(job)
    size = sum(split.size for split in splits)
    reducers = sizes.reducers(size)
    partitions = steps.partition_count(job, reducers)
    return Assignment(
        job=job,
        shares=shares(splits, sizes.mappers(size)),
        partitions=partitions,
        reducers=min(reducers, partitions),
        directory=directory,
        failures=Failures.opened(f"{scratch}/failures"),
        variables=variables,
    )
