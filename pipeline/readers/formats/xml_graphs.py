"""GraphML and GEXF, streamed through expat. Entities are refused, so a file cannot swell or fetch.

Both list `node` elements, and `edge` elements with a `source` and a `target`.
"""

import dataclasses
from collections.abc import Iterator
from typing import Any
from xml.parsers import expat

from pipeline.errors import InputError
from pipeline.readers.context import ReadContext
from pipeline.readers.counted import VERTICES
from pipeline.readers.formats.listed_edges import Edge, plan_listed
from pipeline.readers.guessing.head import Head
from pipeline.readers.plans import FilePlan
from pipeline.readers.streams.decoding import LEGACY
from pipeline.readers.streams.source import Source
from pipeline.settings.reading import ReadOptions

_READ_BYTES = 1 << 16
_PARENTS = {"node": ("graph", "nodes"), "edge": ("graph", "edges")}


def plan_xml(head: Head, description: str, options: ReadOptions) -> FilePlan:
    """The encoding that the file declares outranks our guess of a code page."""
    source = head.source
    if source.encoding == LEGACY and not options.encoding and "encoding" in head.lines[0].text:
        source = dataclasses.replace(source, encoding=None)
    return plan_listed(source, _edges, description, options)


def _edges(source: Source, context: ReadContext) -> Iterator[Edge]:
    counters = context.counters
    parser = expat.ParserCreate("utf-8" if source.encoding else None)  # as it was converted to
    path: list[str] = []
    edges: list[Edge] = []
    graphs = counters[VERTICES] = 0

    def refuse(problem: str) -> InputError:
        return InputError(f"{source.name}, line {parser.CurrentLineNumber}: {problem}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal graphs
        name, parent = tag.rpartition(":")[2], path[-1] if path else None
        path.append(name)
        if name == "edge" and parent in _PARENTS[name]:
            ends = attributes.get("source", ""), attributes.get("target", "")
            edges.append((*ends, parser.CurrentLineNumber))
        elif name == "node" and parent in _PARENTS[name]:
            counters[VERTICES] += 1
        elif name == "hyperedge":
            raise refuse("is a hyperedge. Write the graph with edges of two ends.")
        elif len(path) == 1 and name not in ("graphml", "gexf"):
            raise refuse(f"<{tag}> starts neither GraphML nor GEXF. Export the edges as CSV.")
        elif name == "graph" and len(path) == 2 and (graphs := graphs + 1) > 1:
            raise refuse("starts a second graph. Keep one graph in the file.")

    def entity(*_: Any) -> None:
        raise refuse("uses an XML entity, which is not read. Write its text out in full.")

    parser.StartElementHandler, parser.EndElementHandler = start, lambda tag: path.pop()
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    with source.open() as stream:
        content = stream.read(_READ_BYTES).lstrip()
        while True:
            try:
                parser.Parse(content, not content)
            except (expat.ExpatError, LookupError, ValueError) as error:
                cause = str(error).partition(":")[0]
                raise refuse(
                    f"is not well-formed XML ({cause}). Export or copy it again."
                ) from None
            yield from edges
            edges.clear()
            if not content:
                return
            content = stream.read(_READ_BYTES)
