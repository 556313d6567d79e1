"""One monitor's picture on Windows, from DXGI desktop duplication through dxcam. Never run on Windows."""

import importlib
import threading
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from compositor.overlay.regions import Rect, merged
from panel_model.arrays import Ints
from panel_model.errors import OffaxisError

_SILENT_SECONDS = 1.0
_BAND_ROWS = 64


def open_cameras(devices: list[str]) -> list[Any]:
    """A dxcam camera for each of these GDI device names."""
    cameras: list[Any] = []
    try:
        # dxcam lists the monitors once, on import, and only its factory knows their names.
        dxcam = importlib.reload(importlib.import_module("dxcam"))
        places = {
            output.devicename: {"device_idx": card, "output_idx": number}
            for card, outputs in enumerate(vars(dxcam)["__factory"].outputs)
            for number, output in enumerate(outputs)
        }
        for device in devices:  # BGRA is the one format that needs no OpenCV.
            cameras.append(dxcam.create(**places[device], output_color="BGRA", processor_backend="numpy"))
    except Exception as error:  # COM's errors have no narrower class in common.
        for camera in cameras:
            camera.release()
        raise OffaxisError(
            f"cannot capture the desktop ({error!r}); install dxcam 0.3, and on a laptop with two GPUs "
            "run Python on the one that drives the screen"
        ) from error
    return cameras


def differences(before: Ints | None, after: Ints) -> list[Rect]:
    """Where two (H, W, 4) frames differ. dxcam does not pass on DXGI's own list."""
    if before is None:
        return [Rect(0, 0, after.shape[1], after.shape[0])]
    changed = before.view(np.uint32)[..., 0] != after.view(np.uint32)[..., 0]
    rects = []
    for top in range(0, len(changed), _BAND_ROWS):
        band = changed[top : top + _BAND_ROWS]
        if len(columns := np.flatnonzero(band.any(axis=0))):
            rects.append(Rect(int(columns[0]), top, int(columns[-1] - columns[0]) + 1, len(band)))
    return merged(rects)


class Duplication:
    """Polls a camera on a thread of its own, since `grab` blocks for as long as its monitor is away."""

    def __init__(self, camera: Any, size: tuple[int, int], refresh: float, wake: Callable[[], None]) -> None:
        self._shape = (size[1], size[0], 4)
        self._frame: Ints | None = None
        self._changed: list[Rect] = []
        self._failure: Exception | None = None
        self._heard = time.monotonic()
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._thread = threading.Thread(target=self._poll, args=(camera, 0.5 / refresh, wake), daemon=True)
        self._thread.start()

    @property
    def is_live(self) -> bool:
        return self._frame is not None and time.monotonic() - self._heard < _SILENT_SECONDS

    def take(self) -> tuple[Ints | None, list[Rect]]:
        """The newest frame, blue first, and what has changed in it since the last call."""
        if self._failure:
            raise OffaxisError(f"the desktop's capture failed ({self._failure!r}); start the overlay again")
        with self._lock:
            changed, self._changed = self._changed, []
            return self._frame, changed

    def close(self) -> None:
        self._closed.set()
        self._thread.join(_SILENT_SECONDS)

    def _poll(self, camera: Any, period: float, wake: Callable[[], None]) -> None:
        try:
            while not self._closed.is_set():
                frame = camera.grab()
                self._heard = time.monotonic()
                # Our own frames may count as new ones, and a new mode shows here before we hear of it.
                if (
                    frame is not None
                    and frame.shape == self._shape
                    and (rects := differences(self._frame, frame))
                ):
                    with self._lock:
                        self._frame, self._changed = frame, merged([*self._changed, *rects])
                    wake()
                time.sleep(period)  # Unlike a wait on the event, this has a fine timer on Windows.
        except Exception as error:
            self._failure = error
            wake()
        finally:
            camera.release()
