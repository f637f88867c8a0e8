"""Where the ids and the weight stand in the lines of a text file, and what they may be."""

import re
from dataclasses import dataclass

ANY_WIDTH = 1 << 30


@dataclass(frozen=True)
class WeightColumn:
    """How its numbers are written is settled for all files at once, in `conventions`."""

    column: int = -1  # from 0, in lines of text; -1 for a constant
    name: str = "weight"  # for messages about a table's rows
    constant: str | None = None  # the weight that a partition gives
    key: str | None = None  # if the column starts a dict of attributes, as NetworkX writes them
    default: float | None = None  # if the format defines one for an edge without a weight
    keywords: re.Pattern[bytes] | None = None  # fields that show the weight to be left out


@dataclass(frozen=True)
class Layout:
    delimiter: str = " "  # one ASCII character; a space stands for any run of spaces and tabs
    columns: tuple[int, int] = (0, 1)  # -1 for an end that is a constant
    width: int = ANY_WIDTH  # a line with more fields is bad
    constants: tuple[str | None, ...] = (None, None)  # the ids that a partition gives
    quotes: bool = True  # may enclose a field
    header: bytes = b""  # may recur, where files have been joined
    names: bool = False
    is_unicode: bool = False  # known to be, so that other bytes in a name are a fault
    verbatim: bool = False  # what looks like a lost value, such as #N/A, is a name too
    hash_names: bool = False  # a line may start with a name that starts with # or %
    decimals: bool = False  # ids are written with a point, so that 1.000 is one
    padded: bool = False  # ids may have leading zeros, so that 01 is one
    dimacs: bool = False  # letters mark comments, and edges too if the ids stand second and third
    triples: bool = False  # N-Triples, in which a line that ends in a literal is no edge
    limits: tuple[int, int] | None = None  # the ids of each column run from 1 to these
    bipartite: bool = False  # the second column's ids are negated, to keep them apart
    weight: WeightColumn | None = None
    undirected: bool = False  # each line stands for both arcs
    skew: bool = False  # each line also stands for the opposite arc, with the opposite weight
    skip_bad_lines: bool = False
    has_others: bool = False  # there are further columns, in which the ids might stand

    @property
    def tagged(self) -> bool:
        return self.dimacs and self.columns[0] > 0
