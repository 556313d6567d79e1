"""A colorimeter or spectrometer, through one long conversation with ArgyllCMS's `spotread`."""

import logging
import os
import re
import shutil
import subprocess
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue

import numpy as np

from compositor.devices.meter import MeterAsks, Patch
from panel_model.arrays import Floats
from panel_model.errors import OffaxisError

TIME_LIMIT = 60.0
"""Seconds for any one answer. A dark patch can take 20; with no meter attached, spotread may never answer."""

_PROMPT = re.compile(r"(take a reading|to abort|to skip|to retry|use reading):\s*$")
_RESULT = re.compile(r"Result is XYZ:" + r"\s+(-?\d{1,6}\.\d+)" * 3)
_ADVICE = re.compile(
    r"^\s*((?:Place|Set|or place|Spot read|Calibration failed|There are) .*?)[,.]?\s*$", re.M
)
_MOST_KEPT = 20_000

log = logging.getLogger(__name__)


class Spotread:
    def __init__(self, options: Sequence[str] = ()) -> None:
        program = shutil.which("spotread")
        if program is None:
            raise OffaxisError(
                "spotread is not installed; install ArgyllCMS (Debian or Ubuntu: apt install argyll), "
                "or measure by eye"
            )
        try:
            self._process = subprocess.Popen(
                [program, "-e", *options],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                bufsize=0,
                env=os.environ | {"ARGYLL_NOT_INTERACTIVE": "1"},
            )
        except OSError as error:
            raise OffaxisError(f"cannot run {program}: {error.strerror}; install ArgyllCMS again") from None
        self._output: SimpleQueue[bytes] = SimpleQueue()
        self._reply: str | None = None
        threading.Thread(target=self._read_output, daemon=True).start()

    def read(self, patch: Patch) -> Floats:
        if self._reply is None:
            self._await_prompt()
            if not self._is_ready():
                raise self._question()
        elif not self._is_ready():
            self._press_key()
            raise self._question()
        if found := _RESULT.search(self._press_key()):
            return np.array(found.groups(), float)
        raise self._question()

    def _is_ready(self) -> bool:
        return (self._reply or "").rstrip().endswith("take a reading:")

    def _question(self) -> MeterAsks:
        lines = [line for line in _ADVICE.findall(self._reply or "") if "spot to be measured" not in line]
        if self._is_ready():
            lines.append("Put the meter on the square")
        return MeterAsks(". ".join(lines or ["The meter wants another try"]).replace(". or", ", or") + ".")

    def _press_key(self) -> str:
        assert self._process.stdin is not None
        with suppress(OSError):  # If it has gone, its output says why.
            self._process.stdin.write(b" \n")
        return self._await_prompt()

    def _await_prompt(self) -> str:
        reply, deadline = "", time.monotonic() + TIME_LIMIT
        while not _PROMPT.search(reply[-100:]):
            try:
                if (left := deadline - time.monotonic()) <= 0:
                    raise Empty
                piece = self._output.get(timeout=left)
            except Empty:
                raise OffaxisError(
                    f"spotread gave no answer in {TIME_LIMIT:g} seconds; check that the meter is plugged in"
                ) from None
            if not piece:
                raise OffaxisError(f"spotread stopped ({_cause(reply)}); check the meter with `spotread -e`")
            reply = (reply + piece.decode(errors="replace"))[-_MOST_KEPT:]
        self._reply = reply
        return reply

    def _read_output(self) -> None:
        assert self._process.stdout is not None
        with self._process.stdout as output:
            while piece := output.read(4096):
                log.debug("spotread: %r", piece)
                self._output.put(piece)
        self._output.put(b"")

    def close(self) -> None:
        assert self._process.stdin is not None
        if self._process.stdin.closed:
            return
        # Asked to quit, it releases the meter. It wants a second q to confirm.
        with suppress(OSError), self._process.stdin as keys:
            for _ in range(2):
                keys.write(b"q\n")
                with suppress(subprocess.TimeoutExpired):
                    self._process.wait(0.5)
        self._process.kill()
        self._process.wait()


def _cause(reply: str) -> str:
    """Its usage text follows a `Diagnostic:` line; otherwise the last line tells."""
    lines = [line.strip() for line in reply.splitlines() if line.strip()] or ["no reason given"]
    return next((line for line in lines if line.startswith("Diagnostic:")), lines[-1])[:200]
