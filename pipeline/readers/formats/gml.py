"""GML: nested keys and values, among them `node [ id 1 ]` and `edge [ source 1 target 2 ]`.

Vertices are known by their ids, not by their labels. No library reads GML as a stream.
"""

import re
from collections.abc import Iterator

from pipeline.errors import InputError
from pipeline.readers.context import ReadContext
from pipeline.readers.counted import VERTICES
from pipeline.readers.formats.listed_edges import Edge, numbered_lines, plan_listed
from pipeline.readers.guessing.head import Head
from pipeline.readers.plans import FilePlan
from pipeline.readers.streams.source import Source
from pipeline.settings.reading import ReadOptions

_TOKEN = re.compile(r'"[^"]*"?|#.*|[][]|[^][\s"]+')
_REMEDY = "Export or copy the file again."


def plan_gml(head: Head, options: ReadOptions) -> FilePlan:
    """Ids are meant to be integers, but some programs write names."""
    text = "\n".join(line.text for line in head.lines)
    first = re.search(r"(?s)\bnode\s*\[.*?\bid\s+(\S)", text)
    is_named = first and first[1] not in "-0123456789"
    return plan_listed(head.source, _edges, "GML", options, "names" if is_named else "integers")


def _edges(source: Source, context: ReadContext) -> Iterator[Edge]:
    counters = context.counters
    path: list[str] = []
    ends: dict[str, str] = {}
    key, graphs, number = None, 0, 1
    counters[VERTICES] = 0
    for number, token in _tokens(source):
        if key is None and token == "]" and path:
            if path == ["graph", "edge"]:
                yield ends.get("source", ""), ends.get("target", ""), number
            path.pop()
        elif key is None and token.isidentifier():
            key = token.lower()
        elif key is None or token == "]":
            raise InputError(f"{source.name}, line {number}: {token[:40]!r} is not GML. {_REMEDY}")
        elif token == "[":
            path.append(key)
            counters[VERTICES] += path == ["graph", "node"]
            if path == ["graph"] and (graphs := graphs + 1) > 1:
                raise InputError(f"{source.name}, line {number}: starts a second graph. Keep one.")
            key, ends = None, {} if len(path) == 2 else ends
        else:
            if len(path) == 2:
                ends[key] = token.strip('"')
            key = None
    if path or key or not graphs:
        raise InputError(f"{source.name}, line {number}: ends before its graph does. {_REMEDY}")


def _tokens(source: Source) -> Iterator[tuple[int, str]]:
    """Of a text that runs over several lines, only the first line's part is given."""
    in_text = False
    for number, line in numbered_lines(source):
        if in_text:
            _, quote, line = line.partition('"')
            in_text = not quote
        for token in _TOKEN.findall(line):
            in_text = token[0] == '"' and (len(token) == 1 or token[-1] != '"')
            if token[0] != "#":
                yield number, token
