"""Gives freed memory back to the system."""

import ctypes

import pyarrow as pa


def release_freed_memory() -> None:
    """Else what the allocators keep from earlier work would count against the budget."""
    pa.default_memory_pool().release_unused()
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):  # glibc has it
        trim(0)
