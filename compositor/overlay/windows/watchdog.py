"""A second process that takes the overlay off the screen while the overlay's own is hung or suspended.

It runs this file as a script, so the file imports nothing of ours. Each line of its input is a heartbeat,
and lists the overlay's windows.
"""

import ctypes
import os
import queue
import subprocess
import sys
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

COMMAND = [sys.executable, "-I", "-S", __file__]
_BEAT_SECONDS, _STALL_SECONDS, _CALL_SECONDS = 0.5, 2.4, 0.5
_BEATS_TO_RETURN = 5
_CREATE_NO_WINDOW = 0x08000000 if os.name == "nt" else 0
"""With a console of its own, it is out of reach of Ctrl-C."""
_LWA_ALPHA, _PROCESS_TERMINATE = 2, 1


class Watchdog:
    def __init__(self) -> None:
        self._process = subprocess.Popen(
            [*COMMAND, str(os.getpid())], bufsize=0, stdin=subprocess.PIPE, creationflags=_CREATE_NO_WINDOW
        )
        # A pipe that nobody reads must not become the stall.
        self._writer = ThreadPoolExecutor(1)
        self._sent: Future[int] | None = None
        self._windows: Sequence[int] = ()
        self._due = 0.0

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def beat(self, windows: Sequence[int]) -> None:
        is_news = windows != self._windows or time.monotonic() >= self._due
        if is_news and self._process.stdin and (self._sent is None or self._sent.done()):
            self._windows, self._due = windows, time.monotonic() + _BEAT_SECONDS
            line = " ".join(map(str, windows)) + "\n"
            self._sent = self._writer.submit(self._process.stdin.write, line.encode())

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._writer.shutdown()


def watch(overlay: int) -> None:
    """Until the input ends, as it does with the process `overlay`."""
    anywhere: Any = ctypes
    user, kernel = anywhere.WinDLL("user32"), anywhere.WinDLL("kernel32")
    kernel.OpenProcess.restype = ctypes.c_void_p
    process = ctypes.c_void_p(kernel.OpenProcess(_PROCESS_TERMINATE, False, overlay))
    beats: queue.SimpleQueue[str] = queue.SimpleQueue()
    windows: list[Any] = []
    beat = ""

    def read() -> None:
        for line in sys.stdin:
            beats.put(line)
        beats.put("")

    def set_alpha(alpha: int) -> None:
        # Unlike ShowWindow, this sends the window no message that its thread must answer.
        for window in filter(user.IsWindow, windows):
            if not user.SetLayeredWindowAttributes(window, 0, alpha, _LWA_ALPHA):
                raise OSError

    threading.Thread(target=read, daemon=True).start()
    while True:
        try:
            beat = beats.get(timeout=_STALL_SECONDS if windows else None)
        except queue.Empty:
            try:
                ThreadPoolExecutor(1).submit(set_alpha, 0).result(_CALL_SECONDS)
            except OSError:  # A timeout is one too. A process's windows end with it.
                kernel.TerminateProcess(process, 1)
            # Or one slow frame after another would flash the screen. New windows must be watched at once.
            stalled, timely = beat, 0
            while beat == stalled and timely < _BEATS_TO_RETURN:
                try:
                    beat, timely = beats.get(timeout=_STALL_SECONDS), timely + 1
                except queue.Empty:
                    timely = 0
            with suppress(OSError):
                set_alpha(255)
        if not beat:
            return
        windows = [ctypes.c_void_p(int(word)) for word in beat.split()]


if __name__ == "__main__":
    watch(int(sys.argv[1]))
