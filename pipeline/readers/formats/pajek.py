"""Pajek: `*Vertices n`, then sections of edges, arcs or their lists. Ids are the vertex numbers.

Sections can follow in any order and number, so one mapper reads the whole file.
"""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass

from pipeline.errors import InputError
from pipeline.readers.context import ReadContext
from pipeline.readers.guessing.head import Head
from pipeline.readers.pairs import Pairs
from pipeline.readers.parsing.edge_lines import LineParser
from pipeline.readers.parsing.layout import Layout
from pipeline.readers.parsing.line_buffer import NO_END, LineBuffer
from pipeline.readers.parsing.lists import ListParser
from pipeline.readers.plans import FilePlan
from pipeline.readers.streams.source import Source
from pipeline.settings.reading import ReadOptions

_HEADING = re.compile(rb"\*[ \t]*([A-Za-z]*)[ \t]*(\d{0,18})[^\r\n]*")
_OF_VERTICES = (b"partition", b"vector", b"permutation", b"cluster", b"hierarchy")
_REFUSED = {
    b"matrix": "starts an adjacency matrix. Save the network with edges or arcs instead.",
    b"vertices": "starts a second network. Keep one network in the file.",
}
_UNKNOWN = "is not a section of a Pajek network. Correct it, or name the format with --format."


@dataclass(frozen=True)
class PajekFile:
    source: Source
    start: int
    skip_bad_lines: bool

    @property
    def size(self) -> int:
        return self.source.size

    def read(self, context: ReadContext) -> Iterator[Pairs]:
        buffer = LineBuffer(self.source, context.buffer, self.start)
        section, vertices, has_edges = b"network", NO_END, False
        for _ in buffer.lines():
            at = buffer.start
            while at < buffer.end:
                heading = _next_heading(buffer, at)
                end = heading.start() if heading else buffer.end
                if section in (b"edges", b"arcs"):
                    layout = Layout(limits=(vertices, vertices), skip_bad_lines=self.skip_bad_lines)
                    parser = LineParser(context, buffer, layout)
                    yield from parser.parse(at, _line_start(buffer, at, end), True)
                elif section in (b"edgeslist", b"arcslist"):
                    lists = ListParser(context, vertices, True)
                    yield from lists.parse(
                        buffer.data[at:end], functools.partial(_fault, buffer, at)
                    )
                if heading is None:
                    break
                name, at = heading[1].lower(), heading.end()
                if name == b"vertices" and section in _OF_VERTICES:
                    continue
                if name == b"vertices" and vertices == NO_END and heading[2]:
                    vertices = int(heading[2])
                elif name in (b"edges", b"arcs", b"edgeslist", b"arcslist"):
                    has_edges = True
                elif name not in (b"network", *_OF_VERTICES):
                    raise buffer.fault(heading.start(), _REFUSED.get(bytes(name), _UNKNOWN))
                section = name
        if not has_edges:
            raise InputError(
                f"{self.source.name}: ends without an *Edges or *Arcs section. If it is truncated, "
                "copy it again; if it is an edge list, use --format text."
            )


def plan_pajek(head: Head, options: ReadOptions) -> FilePlan:
    file = PajekFile(head.source, head.lines[0].start, options.skip_bad_lines)
    headings = (_HEADING.match(line.raw.lstrip()) for line in head.lines)
    declared = (int(h[2]) for h in headings if h and h[1].lower() == b"vertices" and h[2])
    records = head.source.size // 8
    return FilePlan(
        head.source, [file], records, "integers", "Pajek", vertices=next(declared, None)
    )


def _next_heading(buffer: LineBuffer, at: int) -> re.Match[bytes] | None:
    """The next line that starts with a star. `at` is at a line's start or end."""
    star = at - 1
    while (star := buffer.content.find(b"*", star + 1, buffer.end)) >= 0:
        start = _line_start(buffer, at, star)
        if start == at or buffer.content[start - 1] in b"\r\n":
            return _HEADING.match(buffer.content, star, buffer.end)
    return None


def _line_start(buffer: LineBuffer, least: int, at: int) -> int:
    while at > least and buffer.content[at - 1] in b" \t":
        at -= 1
    return at


def _fault(buffer: LineBuffer, start: int, at: int, problem: str) -> InputError:
    return buffer.fault(start + at, problem)
