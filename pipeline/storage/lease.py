"""A lease is a file that says "a running job uses this directory".

On its holder's machine the process id tells whether it is live. Elsewhere its age does: the holder
rewrites it regularly.
"""

import contextlib
import fcntl
import json
import os
import random
import socket
import threading
import time
import uuid
from collections.abc import Iterator

from pipeline.errors import WedgeflowError
from pipeline.storage import Entry, store_for
from pipeline.storage.files import read_bytes

PREFIX = "lease-"
_RENEW_SECONDS = 60
_EXPIRY_SECONDS = 15 * 60  # allows for missed renewals and for clocks that disagree


@contextlib.contextmanager
def hold(directory: str) -> Iterator[str]:
    """Hold a lease on a directory, and give its id."""
    lease_id = uuid.uuid4().hex[:16]
    store, path = store_for(directory), f"{directory}/{PREFIX}{lease_id}"
    released = threading.Event()

    def write() -> None:
        with store.create(path) as file:
            file.write(json.dumps({"format": 1, "host": _host(), "pid": os.getpid()}).encode())

    def renew() -> None:
        while not released.wait(_RENEW_SECONDS):
            with contextlib.suppress(OSError, WedgeflowError):
                write()

    renewal = threading.Thread(target=renew, daemon=True)
    try:
        write()
        renewal.start()
        yield lease_id
    finally:
        released.set()
        if renewal.is_alive():
            renewal.join()  # or a renewal under way would bring the lease back
        with contextlib.suppress(OSError, WedgeflowError):  # left behind, it expires
            store.remove(path)


@contextlib.contextmanager
def exclusive(path: str) -> Iterator[None]:
    """One holder at a time. A killed one's turn ends at once on its own machine."""
    store = store_for(path)
    if local := store.os_path(path):
        local.parent.mkdir(parents=True, exist_ok=True)
        with open(local, "a") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            yield
        return
    while True:
        with hold(path) as own:
            others = [entry for entry in store.children(path) if entry.name != PREFIX + own]
            if not any(map(is_live, others)):
                for dead in others:
                    store.remove(dead.path)
                yield
                return
        time.sleep(random.SystemRandom().uniform(0.1, 1))


def is_live(lease: Entry) -> bool:
    try:
        holder = json.loads(read_bytes(lease.path))
        if holder["host"] == _host():
            return is_running(holder["pid"])
    except FileNotFoundError:
        return False
    except (PermissionError, ValueError, KeyError):
        pass  # another user's, or being rewritten right now
    return time.time() - lease.modified < _EXPIRY_SECONDS


def is_running(pid: int) -> bool:
    """On this machine. One that has been killed, but not yet waited for, is not."""
    with contextlib.suppress(OSError), open(f"/proc/{pid}/stat", "rb") as status:
        return status.read().rpartition(b") ")[2][:1] != b"Z"
    try:
        os.kill(pid, 0)
    except OSError as error:
        return isinstance(error, PermissionError)
    return True


def _host() -> str:
    """Names the space in which process ids mean something; containers may share a host name."""
    try:
        return f"{socket.gethostname()} {os.readlink('/proc/self/ns/pid')}"
    except OSError:
        return socket.gethostname()
