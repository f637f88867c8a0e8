"""Machine operations for kernels. The bodies say what they mean; `instructions` has the code."""

from typing import Any

import numpy as np

from pipeline.native import U8


def load64(data: U8, at: int) -> np.uint64:
    """The eight bytes from `at` on as a little-endian word. All eight must lie in the buffer."""
    return data[at : at + 8].view("<u8")[0]


def bytes_between(data: U8, at: int, low: int, high: int) -> int:
    """Bit i says whether byte `at + i` is from low to high. All 16 must lie in the buffer."""
    return sum(1 << i for i in range(16) if low <= data[at + i] <= high)


def trailing_zeros(word: np.uint64) -> int:
    """The zero bits below the lowest one bit; 64 for zero."""
    return (int(word) & -int(word)).bit_length() - 1 if word else 64


def leading_zeros(word: np.uint64) -> int:
    """The zero bits above the highest one bit; 64 for zero."""
    return 64 - int(word).bit_length()


def count_ones(word: int) -> int:
    """The one bits of a 64-bit word."""
    return (int(word) % 2**64).bit_count()


def multiply_high(a: np.uint64, b: np.uint64) -> np.uint64:
    """The upper half of the 128-bit product."""
    return np.uint64(int(a) * int(b) >> 64)


def prefetch(array: Any, at: int) -> None:
    """Start loading `array[at]` into the cache. Harmless when `at` is out of range."""
