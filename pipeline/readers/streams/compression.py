"""Compressed streams. A file may hold several in a row, with zeros between or after them.

The libraries' own file readers would stop without a word at a later stream that is padded or
damaged, or refuse the padding.
"""

import bz2
import io
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Any, BinaryIO

import pyarrow as pa
from backports import zstd
from isal import igzip_lib

ERRORS: tuple[Any, ...] = (
    EOFError,
    OSError,
    lzma.LZMAError,
    zlib.error,
    igzip_lib.error,
    zstd.ZstdError,
    pa.ArrowInvalid,
)

_MAGIC = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh[1-9](1AY&SY|\x17rE8P\x90)",
    "xz": rb"\xfd7zXZ\x00",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "deflate": rb"\x78[\x9c\xda]",
    "zip": rb"PK(\x03\x04|\x05\x06)",
}
_LONGEST_WINDOW = {int(zstd.DecompressionParameter.window_log_max): 31}  # of `zstd --long=31`
_DECODERS: dict[str, Callable[[], Any]] = {
    "gzip": lambda: igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_GZIP),
    "deflate": lambda: igzip_lib.IgzipDecompressor(igzip_lib.DECOMP_ZLIB),
    "bzip2": bz2.BZ2Decompressor,
    "xz": lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ),
    "zstd": lambda: zstd.ZstdDecompressor(options=_LONGEST_WINDOW),
}
_LARGEST_BLOCK = 1 << 28  # of Hadoop's Snappy; 256 KiB is usual


def compression_of(magic: bytes, path: str) -> str | None:
    """Hadoop's two formats have no mark that text could not have too, so their names decide."""
    if found := next((name for name in _MAGIC if re.match(_MAGIC[name], magic)), None):
        return found
    if path.endswith(".deflate") and magic.startswith(b"\x78"):
        return "deflate"
    return "snappy" if path.endswith(".snappy") and magic.startswith(b"\0") else None


def decompressed(file: BinaryIO, compression: str) -> io.BufferedReader:
    raw = _HadoopSnappy(file) if compression == "snappy" else _Streams(file, _DECODERS[compression])
    return io.BufferedReader(raw)


class _Streams(io.RawIOBase):
    def __init__(self, file: BinaryIO, make_decoder: Callable[[], Any]) -> None:
        self._file, self._make_decoder, self._decoder = file, make_decoder, make_decoder()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        content = b""
        while not content:
            packed = b""
            if self._decoder.eof:
                packed = self._decoder.unused_data
                while not (packed := packed.lstrip(b"\0")):
                    if not (packed := self._more()):
                        return 0
                self._decoder = self._make_decoder()
            elif self._decoder.needs_input and not (packed := self._more()):
                raise EOFError("it has no end marker")
            content = self._decoder.decompress(packed, len(buffer))
        buffer[: len(content)] = content
        return len(content)

    def _more(self) -> bytes:
        """Little at first, so that the file's position tells the ratio of compression."""
        return self._file.read(min(max(self._file.tell() // 16, 1 << 15), 1 << 20))


class _HadoopSnappy(io.RawIOBase):
    """Blocks, each with its length and then pieces of raw Snappy, each with its packed length."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._ready, self._left = file, memoryview(b""), 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._ready:
            if self._left:
                self._ready = self._piece()
            elif length := self._file.read(4):
                self._left = self._length(length)
            else:
                return 0
        count = min(len(buffer), len(self._ready))
        buffer[:count], self._ready = self._ready[:count], self._ready[count:]
        return count

    def _piece(self) -> memoryview:
        packed, size = self._file.read(self._length(self._file.read(4))), 0
        for shift, byte in enumerate(packed[:5]):  # it starts with its own size, seven bits a byte
            size |= (byte & 127) << 7 * shift
            if byte < 128:
                break
        if not 0 < size <= self._left:
            raise EOFError("a block has another length than it states")
        self._left -= size
        return memoryview(pa.decompress(packed, size, "snappy", asbytes=True))

    def _length(self, field: bytes) -> int:
        if len(field) < 4 or (length := int.from_bytes(field)) > _LARGEST_BLOCK:
            raise EOFError("a block's length is missing or makes no sense")
        return length
