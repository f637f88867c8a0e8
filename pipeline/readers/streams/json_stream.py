"""A JSON document of any size, streamed through ijson."""

import contextlib
import re
from collections.abc import Iterator
from typing import Any

import ijson

from pipeline.errors import InputError
from pipeline.readers.streams.source import Source

_READ_BYTES = 1 << 16
_STRING_OR_CONSTANT = re.compile(rb'(?s)("(?:[^"\\]|\\.)*+"?)|NaN|-?Infinity')
_WORD_BYTES = b"\\-NaInfity"  # a piece that ends in these may end inside a constant or an escape
_ERRORS = (ijson.JSONError, ValueError, ArithmeticError, SystemError)


def events(source: Source, start: int) -> Iterator[tuple[str, str, Any]]:
    """The path, kind and value of each token from an offset on, as `ijson.parse` gives them."""
    with _opened(source, start) as stream:
        yield from ijson.parse(stream)


def items(source: Source, start: int, path: str) -> Iterator[Any]:
    """The elements of the list at a path of keys such as `elements.edges`; empty for the top."""
    with _opened(source, start) as stream:
        yield from ijson.items(stream, f"{path}.item" if path else "item")


class _StrictJson:
    """Gives NaN and Infinity as null. Python writes them, though JSON and ijson lack them."""

    def __init__(self, stream: Any) -> None:
        self._stream, self._held, self._in_string = stream, b"", False

    def read(self, size: int) -> bytes:
        piece = b""
        while size and not piece:
            more = self._stream.read(_READ_BYTES)
            content = self._held + more
            if not more:
                piece, self._held = content, b""
                break
            piece = content.rstrip(_WORD_BYTES)
            self._held = content[len(piece) :]
        if b"NaN" in piece or b"Infinity" in piece:
            quote = b'"' if self._in_string else b""
            piece = _STRING_OR_CONSTANT.sub(lambda found: found[1] or b"null", quote + piece)
            piece = piece.removeprefix(quote)
        unescaped = piece.replace(b"\\\\", b"").replace(b'\\"', b"")
        self._in_string ^= unescaped.count(b'"') % 2 == 1
        return piece


@contextlib.contextmanager
def _opened(source: Source, start: int) -> Iterator[_StrictJson]:
    try:
        with source.open(start) as stream:
            yield _StrictJson(stream)
    except _ERRORS as error:
        cause = error.args[0] if error.args and isinstance(error, ijson.JSONError) else "bad value"
        cause = cause.decode(errors="replace") if isinstance(cause, bytes) else str(cause)
        cause = cause.partition("\n")[0].rpartition("error: ")[2].rstrip(".")
        raise InputError(
            f"{source.name}, line {_line_of_error(source, start)}: is not valid JSON ({cause}). "
            "Correct it; if the file is truncated, copy it again."
        ) from None


def _line_of_error(source: Source, start: int) -> int:
    """ijson does not tell, so it is given the file again, line by line."""
    number, tokens = 1, ijson.sendable_list()
    parser = ijson.basic_parse_coro(tokens)
    with source.open(start) as stream, contextlib.suppress(*_ERRORS):
        strict = _StrictJson(stream)
        while piece := strict.read(_READ_BYTES):
            for line in piece.splitlines(keepends=True):
                parser.send(line)
                number += line.endswith(b"\n")
            tokens.clear()
    with contextlib.suppress(*_ERRORS):
        parser.close()
    return number
