"""Keyed values as the lines of Hadoop's shuffle.

    key     the partition, and four letters that steer Hadoop's hash to that partition's reducer
    value   with the bytes that would end a line escaped

Streaming passes all other bytes untouched. Escaping adds 1% where base64 would add 33%.
"""

import functools

import numpy as np

from pipeline.native import U8, kernel

_LINE_FEED, _RETURN, _ESCAPE = 10, 13, 27
_FLIP = 64  # turns each of those three into a printable character
_STEERING_LETTERS, _JAVA_BASE = 4, 31


@functools.cache
def key(partition: int, reducers: int) -> bytes:
    """Hadoop sends it to reducer `partition % reducers`, so all get equally many partitions.

    Hadoop's hash reads a key as a number in base 31: the letters are digits added to it.
    """
    prefix = b"%d " % partition
    hashed = 1
    for byte in prefix + b"A" * _STEERING_LETTERS:
        hashed = (_JAVA_BASE * hashed + byte) % 2**31
    missing = (partition - hashed) % reducers
    digits = (missing // _JAVA_BASE**i % _JAVA_BASE for i in reversed(range(_STEERING_LETTERS)))
    return prefix + bytes(ord("A") + digit for digit in digits)


def partition_of(line_key: bytes) -> int:
    return int(line_key.partition(b" ")[0])


def escaped(value: bytes) -> bytes:
    line = np.empty(2 * len(value), np.uint8)
    return line[: _escape(np.frombuffer(value, np.uint8), line)].tobytes()


def unescaped(line: bytes) -> bytes:
    value = np.empty(len(line), np.uint8)
    return value[: _unescape(np.frombuffer(line, np.uint8), value)].tobytes()


@kernel
def _escape(plain: U8, line: U8) -> int:
    at = 0
    for byte in plain:
        special = (byte == _LINE_FEED) | (byte == _RETURN) | (byte == _ESCAPE)
        line[np.uint64(at)] = _ESCAPE
        at += special
        line[np.uint64(at)] = byte ^ _FLIP * special
        at += 1
    return at


@kernel
def _unescape(line: U8, plain: U8) -> int:
    at = flip = 0
    for byte in line:
        plain[np.uint64(at)] = byte ^ flip
        at += byte != _ESCAPE
        flip = _FLIP * (byte == _ESCAPE)
    return at
