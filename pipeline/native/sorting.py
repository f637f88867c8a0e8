"""A radix sort of words, which is several times as quick as NumPy's comparison sort."""

from collections.abc import Iterator

import numpy as np

from pipeline.native import I64, U32, kernel
from pipeline.native.intrinsics import prefetch

_DIGIT_BITS = 11
_NO_ORDER: U32 = np.empty(0, np.uint32)


def sorted_words(words: I64, lowest_bit: int = 0) -> I64:
    """The words by their unsigned value from that bit up; ties keep their order."""
    return _sorted(words, _NO_ORDER, lowest_bit)[0]


def sorted_with_order(words: I64) -> tuple[I64, U32]:
    """The words by their unsigned value, and the place that each had before.

    >>> [column.tolist() for column in sorted_with_order(np.array([7, 2, 5]))]
    [[2, 5, 7], [1, 2, 0]]
    """
    return _sorted(words, np.arange(len(words), dtype=np.uint32), 0)


def _sorted(words: I64, order: U32, lowest_bit: int) -> tuple[I64, U32]:
    buffers = [(np.empty_like(words), np.empty_like(order)) for _ in range(2)]
    for shift in _digits(words, lowest_bit):
        _by_digit(words, order, shift, np.zeros(1 << _DIGIT_BITS, np.int64), *buffers[0])
        (words, order), buffers = buffers[0], buffers[::-1]
    return words, order


def _digits(words: I64, lowest_bit: int) -> Iterator[int]:
    """The first bit of each digit to sort by. Bits that all words have alike are passed over."""
    varying = int(np.bitwise_or.reduce(words) ^ np.bitwise_and.reduce(words)) % 2**64
    varying = varying >> lowest_bit << lowest_bit if len(words) else 0
    while varying:
        shift = (varying & -varying).bit_length() - 1
        yield shift
        varying = varying >> shift + _DIGIT_BITS << shift + _DIGIT_BITS


@kernel
def _by_digit(
    words: I64, order: U32, shift: int, places: I64, new_words: I64, new_order: U32
) -> None:
    down, mask = np.uint64(shift), np.uint64(len(places) - 1)
    for i in range(len(words)):
        places[np.uint64(words[i]) >> down & mask] += 1
    total = 0
    for digit in range(len(places)):
        places[digit], total = total, total + places[digit]
    for i in range(len(words)):
        own = np.uint64(words[i]) >> down & mask
        place = np.uint64(places[own])
        prefetch(new_words, places[own] + 8)  # the CPU itself cannot follow so many streams
        new_words[place] = words[i]
        if len(order):
            new_order[place] = order[i]
        places[own] += 1
