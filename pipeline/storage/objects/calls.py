"""Requests to a bucket, with a deadline and with Python's usual errors.

A store may be away for about half a minute. The calls that tidy up after that do not wait again.
obstore's own messages are never passed on: they hold the endpoint, and may hold a signature.
"""

import errno
import functools
import os
import re
import time
from collections.abc import Callable
from datetime import timedelta
from typing import Any, TypeVar
from urllib.parse import unquote

from pipeline.errors import InputError
from pipeline.storage.objects import credentials
from pipeline.storage.objects.library import obstore

Value = TypeVar("Value")

_PATIENCE_SECONDS = 25  # for which a request is repeated
_SILENCE_SECONDS = 14  # after which one has failed
_UPLOAD_SECONDS = 45  # the same, when it has a part to send first
_LEAST_SECONDS = 2  # for a request when patience has run out
_FORGET_SECONDS = 15  # without a failure, after which the next one is a new outage
_CLIENTS = {
    **dict.fromkeys(("s3", "s3a"), ("S3Store", credentials.for_s3)),
    "gs": ("GCSStore", credentials.for_gcs),
    **dict.fromkeys(("abfs", "abfss"), ("AzureStore", credentials.for_azure)),
}

_failed_at: dict[str, float] = {}  # by bucket


def split(url: str) -> tuple[str, str]:
    """The bucket's URL and the key. Only in a web address does `%` escape anything."""
    scheme, _, rest = url.partition("://")
    authority, _, key = rest.partition("/")
    key = "/".join(filter(None, key.split("/")))
    return f"{scheme}://{authority}", key if scheme in _CLIENTS else unquote(key)


def options(bucket: str) -> dict[str, str]:
    """What a client needs to know besides the variables that it reads itself."""
    scheme, _, authority = bucket.partition("://")
    return _CLIENTS[scheme][1](authority)


def call(url: str, action: Callable[[Any, str], Value], uploads: bool = False) -> Value:
    """The result of `action(client, key)`."""
    bucket, key = split(url)
    is_down = time.monotonic() - _failed_at.get(bucket, -_FORGET_SECONDS) < _FORGET_SECONDS
    seconds = _LEAST_SECONDS if is_down else _UPLOAD_SECONDS if uploads else _SILENCE_SECONDS
    client = _client(bucket, seconds, os.getpid(), *credentials.portable_variables().items())
    try:
        value = action(client, key)
    except (obstore().exceptions.BaseError, OSError, NotImplementedError) as error:
        plain = _plain(error, url)
        if plain.errno == errno.EHOSTUNREACH:
            _failed_at[bucket] = time.monotonic()
        raise plain from None
    except ValueError:
        raise InputError(f"{url}: is no valid name of an object. Check the path.") from None
    _failed_at.pop(bucket, None)
    return value


@functools.cache
def _client(bucket: str, seconds: int, *surroundings: object) -> Any:
    limits = {
        "client_options": {
            "allow_http": not bucket.startswith("https:"),  # if the endpoint says so
            "connect_timeout": timedelta(seconds=min(seconds, 5)),
            "read_timeout": timedelta(seconds=seconds),
            "timeout": timedelta(minutes=10),
        },
        "retry_config": {
            "max_retries": 0 if seconds == _LEAST_SECONDS else 100,
            "retry_timeout": timedelta(seconds=_PATIENCE_SECONDS),
            "backoff": {
                "init_backoff": timedelta(seconds=0.1),
                "max_backoff": timedelta(seconds=2),
                "base": 2,
            },
        },
    }
    stores = obstore().store
    try:
        if kind := _CLIENTS.get(bucket.partition(":")[0]):
            return getattr(stores, kind[0])(config=options(bucket), **limits)
        return stores.HTTPStore(bucket, **limits)
    except (obstore().exceptions.BaseError, OSError, ValueError):
        raise InputError(
            f"{bucket}: its name, or a variable for its endpoint or credentials, is malformed. "
            "Check them."
        ) from None


def _plain(error: Exception, url: str) -> OSError:
    text, kind = str(error), type(error).__name__
    status = found[1] if (found := re.search(r"status code: (\d{3})", text)) else ""
    answer = " ".join([status, *re.findall(r"<Code>(\w+)</Code>", text)[:1]])
    if re.search(r"NoSuchBucket|ContainerNotFound", answer):
        return OSError(errno.ENXIO, "there is no such bucket", split(url)[0])
    if isinstance(error, FileNotFoundError) or kind == "NotFoundError":
        return OSError(errno.ENOENT, os.strerror(errno.ENOENT), url)
    if kind == "AlreadyExistsError":
        return OSError(errno.EEXIST, os.strerror(errno.EEXIST), url)
    if kind == "PreconditionError":
        return OSError(errno.ESTALE, "was replaced while it was being read", url)
    if kind in ("NotSupportedError", "NotImplementedError"):
        return OSError(errno.ENOTSUP, "the server lacks a feature that is needed", url)
    if status in ("401", "403"):
        return OSError(
            errno.EACCES, f"the store denies access ({answer}) with these credentials", url
        )
    if re.search(r"token request|/latest/api/token|security-credentials|\bsts\.", text):
        return OSError(errno.EHOSTUNREACH, "no variable and no service gives credentials", url)
    if "without LOCATION" in text:
        return OSError(errno.EIO, "the bucket is in another region than AWS_REGION names", url)
    if "certificate" in text.lower():
        return OSError(errno.EIO, "the server's certificate is not trusted", url)
    if status.startswith(("3", "4")) and status not in ("408", "429"):
        return OSError(errno.EIO, f"the store refuses the request ({answer})", url)
    if re.search(r"Header missing|Invalid (Content-Length|last modified)", text):
        return OSError(errno.EIO, "the server does not tell the file's size", url)
    cause = f"keeps answering {answer}" if status else "does not answer"
    return OSError(errno.EHOSTUNREACH, f"the store {cause}", split(url)[0])
