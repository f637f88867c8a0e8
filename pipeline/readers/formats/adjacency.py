"""Lines that give one vertex and its neighbours: adjacency lists, and Cytoscape's SIF.

Nothing in the content marks either. In SIF a kind of interaction follows the vertex.
"""

import functools
import re
from collections import Counter
from collections.abc import Iterator

from pipeline.errors import InputError
from pipeline.readers.formats.listed_edges import Edge, numbered_lines, plan_listed
from pipeline.readers.guessing.delimiters import chosen_delimiter
from pipeline.readers.guessing.head import Head
from pipeline.readers.guessing.rows import split
from pipeline.readers.plans import FilePlan
from pipeline.readers.streams.source import Source
from pipeline.settings.reading import ReadOptions

_INTEGER = re.compile(r"0|-?[1-9]\d{0,18}")
_NUMBERS = re.compile(r"[-\d\s,;:]*")


def plan_adjacency_lists(head: Head, options: ReadOptions) -> FilePlan:
    lines = [line.text for line in head.lines if not _is_comment(line.text)]
    if options.delimiter:
        delimiter = chosen_delimiter(options.delimiter)
    elif all(map(_NUMBERS.fullmatch, lines)):
        delimiter = ""
    else:
        delimiter = next((mark for mark in "\t," if any(mark in line for line in lines)), " ")
    fields = (field for line in lines for field in _fields(line, delimiter)[:100])
    is_numeric = all(map(_INTEGER.fullmatch, fields))
    parse = functools.partial(_edges, delimiter, 1)
    return plan_listed(
        head.source, parse, "adjacency lists", options, "integers" if is_numeric else "names"
    )


def plan_sif(head: Head, options: ReadOptions) -> FilePlan:
    """Blanks part the fields only in a file without tabs."""
    usual = "\t" if any("\t" in line.text for line in head.lines) else " "
    delimiter = chosen_delimiter(options.delimiter) if options.delimiter else usual
    return plan_listed(head.source, functools.partial(_edges, delimiter, 2), "SIF", options)


def _edges(delimiter: str, leading: int, source: Source, counters: Counter[str]) -> Iterator[Edge]:
    for number, line in numbered_lines(source):
        if _is_comment(line) or not (fields := _fields(line, delimiter)):
            continue
        if 1 < len(fields) == leading:
            raise InputError(
                f"{source.name}, line {number}: has an interaction without a target. Correct it, "
                "or use --format text for a plain edge list."
            )
        yield from ((fields[0], neighbour, number) for neighbour in fields[leading:] if neighbour)


def _fields(line: str, delimiter: str) -> list[str]:
    """Between numbers any punctuation is a delimiter, as in `1: 2, 3`."""
    if not delimiter:
        return re.sub("[,;:]", " ", line.partition("#")[0]).split()
    return split(line, delimiter)


def _is_comment(line: str) -> bool:
    return line.lstrip().startswith(("#", "%"))
