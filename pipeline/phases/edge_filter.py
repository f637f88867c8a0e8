"""A Bloom filter of edges, in which each edge sets three bits of one word.

About two other edges in a thousand pass too, so whoever uses it must compare the endpoints later.
"""

import numpy as np

from pipeline.native import I64, inline, kernel
from pipeline.native.edge_set import edge_hash
from pipeline.native.hashing import below
from pipeline.phases.edges import endpoints

_EDGES_PER_WORD = 2


class EdgeFilter:
    def __init__(self, words: I64) -> None:
        self.words = words

    @staticmethod
    def with_room(edges: int) -> "EdgeFilter":
        return EdgeFilter(np.zeros(edges // _EDGES_PER_WORD + 1, np.int64))

    def add(self, v: I64, w: I64) -> None:
        """Each edge has v < w."""
        _insert(v, w, self.words)

    def places_in(self, first: I64, second: I64) -> I64:
        """Where in a batch those edges stand that may have been added."""
        places = np.empty_like(first)
        return places[: _find(first, second, self.words, places)]


@inline
def _bits(hashed: int) -> tuple[int, int, int]:
    return hashed >> 20 & 63, hashed >> 26 & 63, hashed >> 32 & 63


@kernel
def _insert(v: I64, w: I64, words: I64) -> None:
    for i in range(len(v)):
        hashed = edge_hash(v[i], w[i])
        a, b, c = _bits(hashed)
        words[below(hashed, len(words))] |= 1 << a | 1 << b | 1 << c


@kernel
def _find(first: I64, second: I64, words: I64, places: I64) -> int:
    count = 0
    for i in range(len(first)):
        v, w = endpoints(first, second, i)
        hashed = edge_hash(v, w)
        word, (a, b, c) = words[np.uint64(below(hashed, len(words)))], _bits(hashed)
        if word >> a & word >> b & word >> c & 1:
            places[count] = i
            count += 1
    return count
