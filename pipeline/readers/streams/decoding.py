"""Text encodings. The parsers see UTF-8 only; anything else is converted as it is read."""

import codecs
import io
from typing import Any

from pipeline.errors import InputError

LEGACY = "windows-1252"  # the guess for text that is not Unicode

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
# Windows gives its five unassigned bytes the code points of Latin-1, so no byte is ever refused.
_LEGACY_TABLE = "".join(bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(256))


def encoding_of(magic: bytes, chosen: str | None) -> str | None:
    """The encoding to convert from, going by the user and the first bytes. None for UTF-8."""
    marked = next((name for mark, name in _MARKS.items() if magic.startswith(mark)), None)
    even, odd = magic[0::2].count(0), magic[1::2].count(0)
    order = "le" if odd >= even else "be"
    if chosen is None:
        unmarked = max(even, odd) > len(magic) // 4 and min(even, odd) <= len(magic) // 50
        return marked or (f"utf-16-{order}" if unmarked else None)
    try:
        "".encode(chosen)
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding {chosen}: no such encoding. Try utf-8, utf-16, cp1252 or shift_jis."
        ) from None
    name = codecs.lookup(chosen).name
    if name in ("utf-16", "utf-32") and not marked:
        return f"{name}-{order}"
    return None if name in ("utf-8", "utf-8-sig") else name


def decode_legacy(content: bytes) -> str:
    return codecs.charmap_decode(content, "strict", _LEGACY_TABLE)[0]


def count_lines(content: bytes, previous: bytes) -> int:
    """The line ends in a piece of text; `previous` is the piece before it."""
    ends = content.count(b"\n") - (previous.endswith(b"\r") and content.startswith(b"\n"))
    return ends + content.count(b"\r") - content.count(b"\r\n") if b"\r" in content else ends


class Transcoder(io.BufferedIOBase):
    """Gives a stream's text as UTF-8."""

    def __init__(self, stream: Any, encoding: str, name: str) -> None:
        self._stream, self._encoding, self._name = stream, encoding, name
        self._decoder = codecs.getincrementaldecoder(encoding)()
        self._ready = bytearray()
        self._line, self._previous = 1, b""

    def read(self, size: int | None = -1) -> bytes:
        while (size is None or not 0 <= size <= len(self._ready)) and self._convert():
            pass
        taken = bytes(self._ready if size is None or size < 0 else self._ready[:size])
        del self._ready[: len(taken)]
        return taken

    def _convert(self) -> bool:
        raw = self._stream.read(1 << 16)
        state = self._decoder.getstate()
        try:
            if self._encoding == LEGACY:
                text = decode_legacy(raw)
            else:
                text = self._decoder.decode(raw, final=not raw)
        except UnicodeError as error:
            self._decoder.setstate(state)
            self._decoder.errors = "ignore"
            sound = self._decoder.decode(raw[: getattr(error, "start", 0)]).encode()
            raise InputError(
                f"{self._name}, line {self._line + count_lines(sound, self._previous)}: is not "
                f"valid {self._encoding}. Give the file's encoding with --encoding."
            ) from None
        content = text.encode()
        self._line += count_lines(content, self._previous)
        self._previous = content
        self._ready += content
        return bool(raw)
