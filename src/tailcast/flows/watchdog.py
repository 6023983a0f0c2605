"""Ending a run that hangs."""

import faulthandler
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

_LAST_WORDS = 90  # seconds, for telling of the hang


class Watchdog:
    """Ends the process when a run has gone ``seconds`` without progress.

    A thread that is stuck in a lock, a socket or a compiled loop cannot be interrupted, so nothing gentler would work.
    It is safe, since a killed run leaves nothing in part.
    """

    def __init__(self, seconds: float, on_hang: Callable[[], None]) -> None:
        self._seconds, self._on_hang = seconds, on_hang
        self._deadline, self._is_over = time.monotonic() + seconds, threading.Event()

    def note_progress(self, pause: float = 0) -> None:
        """``pause`` is the seconds for which the run now means to wait."""
        self._deadline = time.monotonic() + pause + self._seconds

    @contextmanager
    def watching(self) -> Iterator[None]:
        thread = threading.Thread(target=self._watch, name="watchdog", daemon=True)
        thread.start()
        try:
            yield
        finally:
            self._is_over.set()
            thread.join()

    def _watch(self) -> None:
        while (left := self._deadline - time.monotonic()) > 0:
            _end_process_after(min(left, 1e6) + _LAST_WORDS)
            if self._is_over.wait(min(left, 10)):
                faulthandler.cancel_dump_traceback_later()
                return
        try:
            self._on_hang()
        finally:
            os._exit(1)


def _end_process_after(seconds: float) -> None:
    """By a timer in C, which also works if what hangs holds Python's lock, or if the telling hangs too."""
    with suppress(OSError, ValueError, RuntimeError):  # there is no standard error
        faulthandler.dump_traceback_later(seconds, file=sys.__stderr__ or 2, exit=True)
