"""How the input is read, and what is kept of each record besides its two ids."""

from dataclasses import dataclass

from pipeline.settings.declaration import Scope, setting
from pipeline.settings.values import column, number, one_of, pair, switch, text

FORMATS = (
    *("text", "adjlist", "sif", "matrix", "json", "jsonl", "ntriples", "mtx", "metis", "pajek"),
    *("dimacs", "graphml", "gexf", "gml", "xlsx", "parquet", "arrow", "orc", "npy", "npz", "bv"),
)
TEXT_FORMATS = {"csv": ",", "tsv": "\t"}  # each stands for text with that delimiter
ID_KINDS = ("integers", "names")
MERGES = ("sum", "max", "min")


@dataclass(frozen=True)
class ReadOptions:
    """None leaves the matter to be recognised from the content."""

    format: str | None = setting(
        None,
        Scope.READING,
        one_of((*TEXT_FORMATS, *FORMATS)),
        f"One of {', '.join([*TEXT_FORMATS, *FORMATS])}.",
        "NAME",
    )
    delimiter: str | None = setting(
        None, Scope.READING, text, "Between the fields of a line.", "CHAR"
    )
    header: bool | None = setting(
        None, Scope.READING, switch, "Whether the first line names the columns.", negatable=True
    )
    quotes: bool | None = setting(
        None, Scope.READING, switch, "Whether quotes enclose fields.", negatable=True
    )
    columns: str | None = setting(
        None, Scope.READING, pair, "The edge's columns, by name or position from 1.", "A,B"
    )
    ids: str | None = setting(
        None, Scope.READING, one_of(ID_KINDS), "The kind of id.", "|".join(ID_KINDS)
    )
    encoding: str | None = setting(
        None, Scope.READING, text, "Of the text, such as cp1252.", "NAME"
    )
    skip_bad_lines: bool = setting(
        False, Scope.READING, switch, "Count unreadable lines instead of stopping."
    )
    bipartite: bool | None = setting(
        None,
        Scope.READING,
        switch,
        "The two columns are separate sets of vertices.",
        negatable=True,
    )
    directed: bool | None = setting(
        None, Scope.READING, switch, "Keep the direction of each record.", negatable=True
    )
    weight: str | None = setting(
        None,
        Scope.READING,
        column,
        "The weights: a column's name or position from 1, or an attribute's name. It is `weight` "
        "in a format that has just one value for an edge.",
        "COLUMN",
    )
    merge: str = setting(
        "sum",
        Scope.READING,
        one_of(MERGES),
        "How the weights of repeated records are combined.",
        "|".join(MERGES),
    )
    min_weight: float | None = setting(
        None,
        Scope.READING,
        number("a number from 0 up", lambda x: x >= 0),
        "Drop edges whose merged weight is below X in size.",
        "X",
    )
