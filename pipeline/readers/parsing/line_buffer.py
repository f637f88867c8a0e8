"""Cuts text into runs of whole lines, in one reused buffer.

A range of the content owns the lines that start in it. CR and LF both end a line, so CRLF leaves an
empty line, which the parsers pass over. Nobody counts lines until one has to be named in a message.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from pipeline.errors import InputError
from pipeline.readers.parsing.words import PADDING
from pipeline.readers.streams.decoding import count_lines
from pipeline.readers.streams.source import Source

LINE_LIMIT = 1 << 20
BUFFER_BYTES = LINE_LIMIT + PADDING
NO_END = 1 << 62
_OVERSHOOT = 1 << 12  # read beyond a range, for the end of its last line


class LineBuffer:
    """Iterate to fill `content[start:end]` with lines. The last of them has its line end.

    A consumer that cannot finish the lines yet lowers `end`, and gets the rest again with more.
    """

    def __init__(self, source: Source, content: bytearray, first: int, stop: int = NO_END) -> None:
        self.source, self.content = source, content
        self.data = np.frombuffer(content, np.uint8)
        self.offset = first  # of the buffer in the content
        self.start = self.end = 0
        self.is_last = False
        self._stop, self._filled = stop, 0

    def lines(self, mid_line: bool = False) -> Iterator[None]:
        """With `mid_line`, the range may start inside a line, which is then the one before's."""
        self.offset -= mid_line
        with self.source.open_for_all(self.offset) as stream:
            while not self.is_last:
                self._refill(stream)
                if mid_line:
                    self.start = self._line_end(0) + 1
                    mid_line = not self.start
                    if mid_line:
                        self.end = self._filled
                        self.is_last |= self.offset + self._filled >= self._stop
                        continue
                self._cut()
                if self.start < self.end:
                    yield

    def fault(self, at: int, problem: str) -> InputError:
        return fault(self.source, self.offset + at, problem)

    def _refill(self, stream: Any) -> None:
        kept = self._filled - self.end
        if kept > LINE_LIMIT:
            raise self.fault(self.end, TOO_LONG)
        self.content[:kept] = self.content[self.end : self._filled]
        self.offset += self.end
        self.start = 0
        wanted = max(self._stop - self.offset - kept, 0) + max(kept, _OVERSHOOT)
        room = len(self.content) - PADDING + 1
        count = stream.readinto(memoryview(self.content)[kept : min(kept + wanted, room)])
        if not count:
            self.content[kept] = ord("\n")
            self.is_last = True
        self._filled = kept + (count or 1)

    def _cut(self) -> None:
        last_owned = self._stop - 1 - self.offset
        if last_owned < self._filled and (found := self._line_end(max(last_owned, 0))) >= 0:
            self.end, self.is_last = found + 1, True
        else:
            self.end = self._last_line_end(0, self._filled) + 1
        self._stop_before_a_long_line()

    def _stop_before_a_long_line(self) -> None:
        """The next filling then refuses that line, as it would in a buffer too small for it."""
        checked = self.start
        while self.end - checked > LINE_LIMIT + 1:
            found = self._last_line_end(checked, checked + LINE_LIMIT + 1)
            if found < 0:
                self.end, self.is_last = checked, False
            checked = max(checked, found + 1)

    def _last_line_end(self, start: int, stop: int) -> int:
        found = self.content.rfind(b"\n", start, stop)
        return max(found, self.content.rfind(b"\r", max(start, found + 1), stop))

    def _line_end(self, start: int) -> int:
        found = self.content.find(b"\n", start, self._filled)
        earlier = self.content.find(b"\r", start, self._filled if found < 0 else found)
        return found if earlier < 0 else earlier


TOO_LONG = (
    f"is longer than the limit of 1 MiB ({LINE_LIMIT:,} bytes). An edge list has one edge on each "
    "line: check the file's line ends, or name its format with --format."
)


def line_number(source: Source, offset: int) -> int:
    """The line that holds a byte of the content, counted from 1."""
    number, previous = 1, b""
    with source.open() as stream:
        while offset and (content := stream.read(min(offset, LINE_LIMIT))):
            number += count_lines(content, previous)
            offset -= len(content)
            previous = content
    return number


def fault(source: Source, offset: int, problem: str) -> InputError:
    return InputError(f"{source.name}, line {line_number(source, offset)}: {problem}")
