"""Choosing between two words without a branch, for choices that the CPU cannot predict.

`chosen(mask_if_below(a, b), x, y)` stands for `x if a < b else y`.
"""

from pipeline.native import inline


@inline
def mask_if_below(a: int, b: int) -> int:
    """All bits set if a < b, else none. Their difference must not overflow."""
    return a - b >> 63


@inline
def chosen(mask: int, if_set: int, otherwise: int) -> int:
    return otherwise ^ (otherwise ^ if_set) & mask
