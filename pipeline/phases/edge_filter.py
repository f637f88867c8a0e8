"""A Bloom filter of edges, in which each edge sets three bits of one word.

About two other edges in a thousand pass too, so whoever uses it must compare the endpoints later.
"""

import numpy as np

from pipeline.native import I64, inline, kernel, vector_kernel
from pipeline.native.edge_set import edge_hash
from pipeline.native.hashing import below
from pipeline.native.intrinsics import prefetch
from pipeline.phases.edges import endpoints

_EDGES_PER_WORD = 2
_EDGES_AT_ONCE = 128


class EdgeFilter:
    def __init__(self, words: I64) -> None:
        self.words = words

    @staticmethod
    def with_room(edges: int, most_bytes: int) -> "EdgeFilter":
        """A filter that is smaller than its edges call for lets more others pass."""
        return EdgeFilter(np.zeros(min(edges // _EDGES_PER_WORD, most_bytes // 8) + 1, np.int64))

    def add(self, v: I64, w: I64) -> None:
        """Each edge has v < w."""
        _insert(v, w, self.words)

    def places_in(self, first: I64, second: I64) -> I64:
        """Where in a batch those edges stand that may have been added."""
        hashes, places = np.empty(_EDGES_AT_ONCE, np.int64), np.empty_like(first)
        return places[: _find(first, second, self.words, hashes, places)]


@inline
def _bits(hashed: int) -> tuple[int, int, int]:
    return hashed >> 20 & 63, hashed >> 26 & 63, hashed >> 32 & 63


@kernel
def _insert(v: I64, w: I64, words: I64) -> None:
    for i in range(len(v)):
        hashed = edge_hash(v[i], w[i])
        a, b, c = _bits(hashed)
        words[below(hashed, len(words))] |= 1 << a | 1 << b | 1 << c


@vector_kernel
def _find(first: I64, second: I64, words: I64, hashes: I64, places: I64) -> int:
    """A large filter misses the cache. So the words of some edges are fetched, and then tested."""
    count = 0
    for start in range(0, len(first), len(hashes)):
        length = min(len(hashes), len(first) - start)
        for i in range(length):
            v, w = endpoints(first, second, start + i)
            hashes[i] = edge_hash(v, w)
            prefetch(words, below(hashes[i], len(words)))
        for i in range(length):
            word, (a, b, c) = words[np.uint64(below(hashes[i], len(words)))], _bits(hashes[i])
            places[np.uint64(count)] = start + i
            count += word >> a & word >> b & word >> c & 1
    return count
