"""The head's place from a webcam, or from a video that stands in for one. No frame leaves this module."""

import logging
import math
import os
import sys
import time
from pathlib import Path

import cv2
import numpy as np

from compositor.devices.tracking.face import FaceFollower
from panel_model.arrays import Floats, Ints
from panel_model.errors import OffaxisError

_WIDTH, _HEIGHT, _RATE = 640, 480, 30

_log = logging.getLogger(__name__)


class Camera:
    """`to_rest` is the way from the camera to the resting eye, in millimetres; `fov` is degrees across."""

    def __init__(self, device: int | Path, fov: float, to_rest: Floats) -> None:
        self.rest: Floats | None = None
        self._device, self._fov, self._to_rest = device, fov, to_rest
        self._capture: cv2.VideoCapture | None = None
        self._follower: FaceFollower | None = None
        self.started = 0.0
        self._held: Ints | None = None

    def open(self) -> None:
        # OpenCV would add its own lines to ours, and spread tiny jobs over every core.
        os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
        cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
        cv2.setNumThreads(0)
        if isinstance(self._device, Path):
            if not os.path.isfile(self._device):  # noqa: PTH113 (Path.is_file raises on a long name)
                raise OffaxisError(f"there is no video {self._device}")
            self._capture = cv2.VideoCapture(os.fsencode(self._device.absolute()), cv2.CAP_FFMPEG)  # type: ignore[call-overload]
        else:
            self._capture = cv2.VideoCapture(
                self._device, cv2.CAP_V4L2 if sys.platform == "linux" else cv2.CAP_ANY
            )
            self._capture.set(cv2.CAP_PROP_FRAME_WIDTH, _WIDTH)
            self._capture.set(cv2.CAP_PROP_FRAME_HEIGHT, _HEIGHT)
            self._capture.set(cv2.CAP_PROP_FPS, _RATE)
        # A camera that another program holds opens all the same, and only fails to give a frame.
        if (frame := self._next_frame()) is None:
            raise self._failure()
        self._follower = FaceFollower()
        self.started, self._held = time.perf_counter(), frame
        _log.info("camera %s gives %d×%d", self._device, *frame.shape[::-1])

    def read(self, patience: float) -> Floats | None:
        """Waits for the next frame, however short the patience."""
        frame = self._video_frame() if isinstance(self._device, Path) else self._next_frame()
        if frame is None:
            raise self._failure()
        return self.locate(time.perf_counter(), frame)

    def locate(self, now: float, frame: Ints) -> Floats | None:
        """The eyes' place in face sizes: to the viewer's right, up, and out along the camera's axis."""
        assert self._follower is not None
        if (face := self._follower.follow(now, frame)) is None:
            return None
        (x, y), (height, width) = face.eyes, frame.shape
        focal_length = width / 2 / math.tan(math.radians(self._fov) / 2)
        return np.array([width / 2 - x, height / 2 - y, focal_length]) / face.size

    def offset(self, place: Floats) -> Floats:
        """The face at rest tells its own size and the camera's aim, since its true place is known."""
        assert self.rest is not None
        scale = np.linalg.norm(self._to_rest) / np.linalg.norm(self.rest)
        return scale * _aimed_at(self._to_rest) @ _aimed_at(self.rest).T @ (place - self.rest)

    def close(self) -> None:
        if self._capture is not None:
            self._capture.release()
        self._capture = self._follower = self._held = None

    def _next_frame(self) -> np.ndarray | None:
        assert self._capture is not None
        try:
            came, frame = self._capture.read()
        except cv2.error:  # A webcam's frame that was cut short.
            return None
        if not came:
            return None
        grey = frame if frame.ndim == 2 else cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)
        while grey.shape[1] >= 2 * _WIDTH:
            grey = cv2.pyrDown(grey)
        return grey

    def _video_frame(self) -> Ints | None:
        """At the video's own pace. Its last frame stays, like a head that keeps still."""
        assert self._capture is not None
        if (frame := self._next_frame()) is None:
            time.sleep(1 / _RATE)
        else:
            due = self.started + self._capture.get(cv2.CAP_PROP_POS_MSEC) / 1000
            time.sleep(min(max(due - time.perf_counter(), 0), 0.5))
            self._held = frame
        return self._held

    def _failure(self) -> OffaxisError:
        if isinstance(self._device, Path):
            return OffaxisError(f"{self._device} is not a video that OpenCV can read")
        node = Path(f"/dev/video{self._device}")
        if sys.platform != "linux":
            return OffaxisError(f"camera {self._device} is missing, busy or not allowed")
        if not node.exists():
            return OffaxisError(f"there is no camera {self._device} ({node})")
        if not os.access(node, os.R_OK | os.W_OK):
            return OffaxisError(f"camera {self._device} may not be opened; join the group that owns {node}")
        return OffaxisError(f"camera {self._device} gives no picture; another program may be using it")


def _aimed_at(direction: Floats) -> Floats:
    """The rotation, with no roll, that takes straight ahead to this direction."""
    ahead = direction / np.linalg.norm(direction)
    right = np.array([ahead[2], 0, -ahead[0]]) / math.hypot(ahead[0], ahead[2])
    return np.column_stack([right, np.cross(ahead, right), ahead])
