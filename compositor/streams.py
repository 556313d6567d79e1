"""Standard output and error, which may be closed, full or unread, and which libraries write to unasked."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TextIO


class OutputError(BaseException):
    """Not an OSError, which the parser and any file's writer would take for their own."""


class _Stream:
    """A standard stream that reports its first failure, if it is `vital`, and then drops what it is given."""

    def __init__(self, stream: TextIO, vital: bool) -> None:
        self._stream, self._vital = stream, vital

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._guarded():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._guarded():
            self._stream.flush()

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            _discard(self._stream.fileno())
            if self._vital:
                raise OutputError(error) from None


def _discard(descriptor: int) -> None:
    with Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), descriptor)


def guard_streams() -> None:
    # A closed descriptor would go to the next file opened, and messages into that file.
    while (spare := os.open(os.devnull, os.O_RDWR)) <= 2:
        pass
    os.close(spare)
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name) or Path(os.devnull).open("w")  # noqa: SIM115
        if name == "stdout" and isinstance(stream, io.TextIOWrapper):
            # Results hold signs such as ² and Δ, which a legacy code page lacks.
            stream.reconfigure(errors="replace")
        setattr(sys, name, _Stream(stream, vital=name == "stdout"))


@contextmanager
def native_output_hidden() -> Iterator[None]:
    """libtiff, Mesa, OpenCV and their like print to descriptor 2. `sys.stderr` gets a copy of its own."""
    before = sys.stderr
    copy = os.fdopen(os.dup(2), "w", 1, before.encoding, "backslashreplace")
    sys.stderr = _Stream(copy, vital=False)
    _discard(2)
    try:
        yield
    finally:
        # The copy stays open for whatever still holds it, such as a log handler.
        sys.stderr.flush()
        os.dup2(copy.fileno(), 2)
        sys.stderr = before
