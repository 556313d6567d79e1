"""Follows the viewer's head in a thread, and tells how far it is from where it rests."""

import logging
import math
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Literal, Protocol, Self

import numpy as np

from compositor.devices.tracking.opentrack import USUAL_PORT, Opentrack
from compositor.devices.tracking.smoothing import Smoother
from panel_model.arrays import Floats
from panel_model.errors import OffaxisError
from panel_model.settings import USUAL_DISTANCE, Settings
from panel_model.vision.geometry import Point

AT_REST: Point = (0.0, 0.0, 0.0)
RETRY_SECONDS = 3.0

_TICK, _IDLE_TICK = 1 / 60, 0.25
_NEAREST = 50
"""Millimetres from the screen. A head that seems nearer is a false reading."""

_log = logging.getLogger(__name__)


class Source(Protocol):
    rest: Floats | None
    """The reading with the head at rest. With None, the next one is taken for it."""

    def open(self) -> None:
        """This and `read` raise OffaxisError if the device cannot be had."""

    def read(self, patience: float) -> Floats | None:
        """The newest reading, in the source's own terms, after waiting up to so many seconds for one."""

    def offset(self, place: Floats) -> Floats:
        """Millimetres right, up and back from `rest` to this reading."""

    def close(self) -> None: ...


def resting_eye(settings: Settings) -> Point:
    return settings.eye or (0.0, 0.0, settings.distance or USUAL_DISTANCE)


def source_for(settings: Settings) -> Source:
    kind, _, which = settings.track.partition(":")
    if kind == "opentrack":
        return Opentrack(int(which or USUAL_PORT))
    try:
        from compositor.devices.tracking.camera import Camera
    except ImportError:
        raise OffaxisError('--track camera needs OpenCV; in the project, pip install ".[track]"') from None
    place = settings.camera or (0.0, settings.screen[1] / 2 if settings.screen else 0.0)
    is_number = not which or (which.isascii() and which.isdigit() and len(which) < 10)
    device = int(which or 0) if is_number else Path(which)
    return Camera(device, settings.camera_fov, np.subtract(resting_eye(settings), (*place, 0)))


class Tracker:
    """Safe to use from any thread. `on_move` is called from the tracker's own when an attribute changes."""

    def __init__(self, settings: Settings, on_move: Callable[[], None] = lambda: None) -> None:
        self.offset: Point = AT_REST
        """Millimetres right of, above and behind the resting eye. A still head leaves it as it is."""
        self.problem: str | None = None
        """Why the device cannot be had. It is tried again every few seconds."""
        self.state: Literal["off", "searching", "following", "unavailable"] = "off"
        self._settings, self._on_move = settings, on_move
        self._source: Source | None = None
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None
        self._stopped, self._recentring = threading.Event(), threading.Event()
        self._stopped.set()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        with self._lock:
            if self._settings.track == "off" or not self._stopped.is_set():
                return
            self._stopped, self.state = threading.Event(), "searching"
            self._thread = threading.Thread(
                target=self._run, args=(self._stopped, self._thread), name="tracker", daemon=True
            )
            self._thread.start()

    def stop(self) -> None:
        """Release the device; one that hangs is waited for only a second. The rest is remembered."""
        with self._lock:
            self._stopped.set()
            self.offset, self.problem, self.state = AT_REST, None, "off"
            thread = self._thread
        if thread is not None and thread is not threading.current_thread():
            thread.join(1)

    def recentre(self) -> None:
        """Take the head's place, now or when it is next seen, as its rest."""
        self._recentring.set()

    def _run(self, stopped: threading.Event, earlier: threading.Thread | None) -> None:
        if earlier is not None:
            earlier.join()
        smoother = Smoother(math.hypot(*resting_eye(self._settings)))
        while not stopped.is_set():
            try:
                self._follow(smoother, stopped)
            except OffaxisError as error:
                retry = time.perf_counter() + RETRY_SECONDS
                while not stopped.is_set() and time.perf_counter() < retry:
                    self._publish(smoother, None, stopped, f"{error}; the eye stays fixed")
                    stopped.wait(_TICK if smoother.offset.any() else retry - time.perf_counter())

    def _follow(self, smoother: Smoother, stopped: threading.Event) -> None:
        source = self._source = self._source or source_for(self._settings)
        try:
            source.open()
            while not stopped.is_set():
                due = time.perf_counter() + _TICK
                place = source.read(_TICK if smoother.offset.any() else _IDLE_TICK)
                self._publish(smoother, self._offset_of(source, place), stopped, None)
                stopped.wait(due - time.perf_counter())
        finally:
            source.close()

    def _offset_of(self, source: Source, place: Floats | None) -> Floats | None:
        if place is None:
            return None
        if source.rest is None or self._recentring.is_set():
            self._recentring.clear()
            source.rest = place
        offset = source.offset(place)
        return offset if resting_eye(self._settings)[2] + offset[2] >= _NEAREST else None

    def _publish(
        self, smoother: Smoother, offset: Floats | None, stopped: threading.Event, problem: str | None
    ) -> None:
        smoother.advance(time.perf_counter(), offset)
        x, y, z = (smoother.offset.round(1) + 0.0).tolist()
        with self._lock:
            before = self.offset, self.problem, self.state
            if stopped.is_set():
                return
            self.state = "unavailable" if problem else "following" if smoother.has_head else "searching"
            self.problem = problem
            if self.offset != (x, y, z):
                self.offset = x, y, z
        if before[1:] != (problem, self.state):
            _log.info("tracker is %s%s", self.state, f": {problem}" if problem else "")
        if before != (self.offset, problem, self.state):
            self._on_move()
