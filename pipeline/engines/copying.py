"""A job that copies files, so that a large table reaches the results without passing the client."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pipeline.engines.base import Engine, Progress
from pipeline.engines.execute import execute
from pipeline.phases.base import Emitted, Inputs, Phase, Work
from pipeline.storage import store_for
from pipeline.storage.base import side_by_side
from pipeline.storage.files import FileCopy


def copy_files(
    copies: Sequence[FileCopy], engine: Engine, staging: str, progress: Progress
) -> None:
    """The engine's tasks copy them if they can reach the targets; else the client does."""
    left = tuple(copy for copy in copies if not _linked(copy))
    if left and all(engine.reaches(copy.target) for copy in left):
        execute("copy the parts to the results", CopyFiles(left), [], engine, staging, progress)
    else:
        side_by_side(_copy, left)


@dataclass(frozen=True)
class CopyFiles(Phase):
    """It has no output of its own. A mapper may run twice, for each file is written in one step."""

    copies: tuple[FileCopy, ...]  # each is a split

    def splits(self, inputs: Inputs) -> Sequence[Any]:
        return self.copies

    def map(self, work: Work) -> Emitted:
        for copy in work.splits():
            _copy(copy)
        yield from ()


def _copy(copy: FileCopy) -> None:
    with store_for(copy.source).open(copy.source) as content:
        store_for(copy.target).put(copy.target, content)


def _linked(copy: FileCopy) -> bool:
    """Makes a hard link, which takes no time and no space. False unless both share a disk."""
    source, target = (store_for(path).os_path(path) for path in (copy.source, copy.target))
    if source and target:
        with contextlib.suppress(OSError):
            os.link(source, target)
            return True
    return False
