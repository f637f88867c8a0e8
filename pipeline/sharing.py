"""Lets the threads of one job use a single copy of what they only read."""

import contextlib
import threading
from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeVar

Value = TypeVar("Value")

_TICK_SECONDS = 0.1


class SharedValues:
    """The first thread to ask for a value makes it, and the others wait for that."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._values: dict[Hashable, Any] = {}
        self._turn_ended = threading.Condition()
        self._in_turn: dict[Hashable, Any] = {}  # has at most one entry
        self._users = 0  # of that entry

    def get(self, key: Hashable, make: Callable[[], Value]) -> Value:
        """The value is kept as long as this object is."""
        with self._lock:
            if key not in self._values:
                self._values[key] = make()
            value: Value = self._values[key]
        return value

    @contextlib.contextmanager
    def in_turn(
        self, key: Hashable, make: Callable[[], Value], tick: Callable[[], None]
    ) -> Iterator[Value]:
        """For values of which only one fits in memory: waits until nobody uses another.

        `tick` is called while it waits, and may raise to end the wait.
        """
        with self._turn_ended:
            while self._users and key not in self._in_turn:
                self._turn_ended.wait(_TICK_SECONDS)
                tick()
            if key not in self._in_turn:
                self._in_turn.clear()
                self._in_turn[key] = make()
            self._users += 1
        try:
            yield self._in_turn[key]
        finally:
            with self._turn_ended:
                self._users -= 1
                self._turn_ended.notify_all()
