"""How large the list of triangles will be, which the count tells before any of it is written."""

from collections.abc import Collection

from pipeline.phases import edges
from pipeline.phases.base import Inputs
from pipeline.phases.p0_clean import NAMES
from pipeline.readers.plans import IdKind
from pipeline.results.profile import Profile

# What a corner takes in Parquet with Snappy, as measured on Graph500 graphs.
_NARROW_ID_BYTES, _WIDE_ID_BYTES, _NAME_COMPRESSION = 3.5, 6.0, 0.4


def rows(profile: Profile, types: Collection[str]) -> int:
    counts = (
        [profile.directed.triads[name] for name in types]
        if profile.directed
        else [profile.triangles]
    )
    return sum(int(count.value) for count in counts if count)


def size(inputs: Inputs, rows: int, ids: IdKind) -> int:
    """An estimate in bytes, for a phase that depends on phase 0.

    The triangles on one edge follow each other, so two of their corners take space only once.
    """
    corners = rows + 2 * min(rows, edges.count(inputs))
    if ids != "names":
        return round(corners * (_WIDE_ID_BYTES if inputs.rows(edges.WIDE) else _NARROW_ID_BYTES))
    names = next(inputs.batches(NAMES), None)
    return round(corners * _NAME_COMPRESSION * names["name"].nbytes / len(names)) if names else 0
