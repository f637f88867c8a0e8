"""A job that copies files, so that a large table reaches the results without passing the client."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pipeline.phases.base import Emitted, Inputs, Phase, Work
from pipeline.storage import store_for


@dataclass(frozen=True)
class FileCopy:
    """A split."""

    source: str
    target: str
    size: int


@dataclass(frozen=True)
class CopyFiles(Phase):
    """It has no output of its own. A mapper may run twice, for each file is written in one step."""

    copies: tuple[FileCopy, ...]

    def splits(self, inputs: Inputs) -> Sequence[Any]:
        return self.copies

    def map(self, work: Work) -> Emitted:
        for copy in work.splits():
            with store_for(copy.source).open(copy.source) as content:
                store_for(copy.target).put(copy.target, content)
        yield from ()


def linked(copy: FileCopy) -> bool:
    """Makes a hard link, which takes no time and no space. False unless both share a disk."""
    source, target = (store_for(path).os_path(path) for path in (copy.source, copy.target))
    if source and target:
        with contextlib.suppress(OSError):
            os.link(source, target)
            return True
    return False
