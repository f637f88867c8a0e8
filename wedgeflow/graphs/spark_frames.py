"""Spark DataFrames. Their rows go from the executors to the work directory, never to the driver."""

import contextlib
import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from pipeline.settings import Settings
from pipeline.storage import absolute
from pipeline.storage.committing import commit, place_for_parts
from pipeline.storage.output import Manifest
from pipeline.storage.workspace import Workspace, digest
from tasks import progress
from wedgeflow.graphs.given import Edges, refusal

_NAME = "DataFrame"


@dataclass(frozen=True)
class SparkFrame:
    frame: Any

    nodes = None
    warnings = ()

    def adapted(self, settings: Settings) -> Settings:
        return dataclasses.replace(settings, format=None)

    @contextlib.contextmanager
    def stored(self, settings: Settings) -> Iterator[list[str]]:
        """Under a hash of its content, so that a rerun finds the phases that it has finished."""
        from pipeline.engines.spark import make_engine, sessions

        work = absolute(settings.work)
        with contextlib.ExitStack() as stack:
            stack.callback(
                sessions.preferred.reset, sessions.preferred.set(self.frame.sparkSession)
            )
            with (
                Workspace(f"{work}/{digest('spool')}").in_use([_NAME]) as staging,
                progress.reporting(None, f"   store the {_NAME}") as shown,
            ):
                parts, engine = place_for_parts(staging, None), make_engine(settings, work)
                made = engine.store(self.frame, parts, f"{staging}/job", shown).parts
                home = Workspace(f"{work}/{digest(sorted(part.checksum for part in made))}")
                stack.enter_context(home.in_use([_NAME]))
                if made:
                    commit(parts, home.output("rows"), Manifest(tuple(made), {}, {}, 0.0, []))
            if made:
                yield [home.output("rows")]
            else:
                yield stack.enter_context(_without_rows(self.frame).stored(settings))


def _without_rows(frame: Any) -> Edges:
    """It keeps the names of the columns, to which `columns` and `weight` may refer."""
    return Edges(pa.schema([(name, pa.int64()) for name in frame.columns]), [])


def from_spark(frame: Any) -> SparkFrame:
    """A column of lists, maps or vectors keeps its place, but not its content."""
    from pyspark.sql import functions, types

    if frame.isStreaming:
        raise refusal(frame, "It is a stream; give a DataFrame that has an end")
    numbered = frame.toDF(*(f"c{i}" for i in range(len(frame.columns))))
    columns = [
        numbered[field.name]
        if isinstance(field.dataType, types.AtomicType)
        else functions.lit(None).cast("boolean")
        for field in numbered.schema
    ]
    return SparkFrame(numbered.select(columns).toDF(*frame.columns))
