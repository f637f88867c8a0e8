"""Texts that change with a file's content."""

import io
from typing import BinaryIO

import xxhash

# Files are hashed whole while that takes no noticeable time.
HASHED_BYTES = 64 << 20


def from_content(stream: BinaryIO | io.RawIOBase) -> str:
    """Reads a stream to its end, and closes it."""
    digest = xxhash.xxh3_128()
    with stream:
        while block := stream.read(4 << 20):
            digest.update(block)
    return digest.hexdigest()
