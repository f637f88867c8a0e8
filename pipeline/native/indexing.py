"""Reading an array in a kernel's inner loop."""

from typing import Any

import numpy as np

from pipeline.native import inline


@inline
def at(values: Any, i: int | np.uint64) -> Any:
    """`values[i]` of an integer array as a signed word, without the test for a negative index."""
    return np.int64(values[np.uint64(i)])
