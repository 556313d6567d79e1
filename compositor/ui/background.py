"""Slow work off the window's thread."""

import threading
from collections.abc import Callable
from queue import SimpleQueue
from typing import Any, TypeVar

from panel_model.errors import OffaxisError

Result = TypeVar("Result")


class Worker:
    """Runs one job at a time. A job that is still waiting when a newer one comes is dropped."""

    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake = wake
        self._waiting: tuple[Callable[[], Any], Callable[[Any], None], Callable[[str], None]] | None = None
        self._running: threading.Thread | None = None
        self._finished: SimpleQueue[tuple[Callable[[Any], None], Any]] = SimpleQueue()

    @property
    def busy(self) -> bool:
        return self._running is not None or self._waiting is not None

    def submit(
        self, job: Callable[[], Result], done: Callable[[Result], None], refused: Callable[[str], None]
    ) -> None:
        """`done` or `refused` is called later, by `deliver`."""
        self._waiting = job, done, refused
        self._start()

    def deliver(self) -> bool:
        """Hand over a finished job's result on the calling thread. True if there was one."""
        if self._finished.empty():
            return False
        receiver, outcome = self._finished.get()
        self._running = None
        receiver(outcome)
        self._start()
        return True

    def finish(self) -> None:
        while self._running is not None:
            self._running.join()
            self.deliver()

    def _start(self) -> None:
        if self._running is None and self._waiting is not None:
            # A daemon, so that closing the window never waits for a panel to be solved.
            self._running = threading.Thread(target=self._run, args=self._waiting, daemon=True)
            self._waiting = None
            self._running.start()

    def _run(
        self, job: Callable[[], Any], done: Callable[[Any], None], refused: Callable[[str], None]
    ) -> None:
        try:
            self._finished.put((done, job()))
        except OffaxisError as error:
            self._finished.put((refused, str(error)))
        except Exception as error:
            self._finished.put((_raise, error))
        self._wake()


def _raise(error: Exception) -> None:
    raise error
