"""Phase 1b: the vertices and wedges of each degree bin (the paper's Algorithm 2).

    map     (v, d)             →  (b = BinId(d), 1, C(d, 2)), summed in the mapper
    reduce  (b, {(n, p), …})   →  (b, Σ n, Σ p)

Wedges are summed as Python integers and stored in two words, so that no count can overflow.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from pipeline import records
from pipeline.bins.binning import Binning
from pipeline.phases.base import Emitted, Label, Phase, Route, Work
from pipeline.phases.p1a_degrees import DEGREES
from pipeline.records import Batch

LABEL = Label("1b", "wedges of each bin", order=12, version=1)

BIN_TOTALS = "bin_totals"
BIN_TOTAL = records.schema("bin", "vertices", "wedges_high", "wedges_low", "top_degree")
_WORD = 2**63

# (bin, vertices, wedges, the highest degree seen)
Total = tuple[int, int, int, int]


@dataclass(frozen=True)
class WedgesPerBin(Phase):
    binning: Binning

    is_light = True

    def scans(self) -> tuple[str, ...]:
        return (DEGREES,)

    def routes(self) -> Mapping[str, Route]:
        return {BIN_TOTALS: Route(("bin",), held=True)}

    def map(self, work: Work) -> Emitted:
        vertices: Counter[int] = Counter()
        for batch in work.batches(DEGREES):
            degrees, counts = np.unique(records.column(batch, "d"), return_counts=True)
            vertices.update(dict(zip(degrees.tolist(), counts.tolist(), strict=True)))
        ascending = sorted(vertices)
        bins = zip(self.binning.bins_of(ascending), ascending, strict=True)
        yield (
            BIN_TOTALS,
            _summed((b, vertices[d], vertices[d] * math.comb(d, 2), d) for b, d in bins),
        )

    def reduce(self, work: Work) -> Emitted:
        yield BIN_TOTALS, _summed(totals(work.whole(BIN_TOTALS, BIN_TOTAL)))


def totals(batch: Batch) -> list[Total]:
    rows = zip(*(column.tolist() for column in records.columns(batch)), strict=True)
    return [(b, n, high * _WORD + low, top) for b, n, high, low, top in rows]


def _summed(items: Iterable[Total]) -> Batch:
    sums: dict[int, tuple[int, int, int]] = {}
    for b, n, p, top in items:
        vertices, wedges, highest = sums.get(b, (0, 0, 0))
        sums[b] = vertices + n, wedges + p, max(highest, top)
    rows = [(b, n, *divmod(p, _WORD), top) for b, (n, p, top) in sums.items()]
    return records.batch(BIN_TOTAL, *np.array(rows, np.int64).reshape(-1, len(BIN_TOTAL)).T)
