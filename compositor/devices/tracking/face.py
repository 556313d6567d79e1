"""Follows one face through grey frames.

A Haar cascade finds faces, but is slow and its boxes jitter. So optical flow carries the face from frame to
frame, and the cascade, run now and then on the face alone, confirms it and takes out the drift.
"""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

from panel_model.arrays import Floats, Ints
from panel_model.errors import OffaxisError

_SEARCH_WIDTH, _SMALLEST = 320, 28
"""Pixels of a frame and of a face while searching: about 1.4 m from a usual webcam."""
_SEARCH_SECONDS, _CHECK_SECONDS = 0.4, 0.33
_UNCONFIRMED_SECONDS = 2.0
"""How long flow alone is trusted, as while the head is turned."""
_LOYAL_SECONDS = 5.0
"""How long after losing a face only one near its last place is taken."""
_CHECK_SIZE = 40
_CASCADE_NOISE = np.array([0.03, 0.03, 0.06])
"""In face sizes. Of a disagreement beyond this, each check takes up the share `_PULL`."""
_PULL = 0.15
_MARGIN = 16
"""Pixels added round a frame while searching, so that a face which its edge cuts is found."""
_GRID = np.stack(np.meshgrid(np.linspace(-0.27, 0.27, 5), np.linspace(-0.25, 0.33, 5)), -1).reshape(-1, 2)
"""The points that flow follows, in face sizes from its centre: all clear of the background."""


class Face(NamedTuple):
    """The centre and side of a square, in pixels."""

    x: float
    y: float
    size: float

    @property
    def eyes(self) -> tuple[float, float]:
        return self.x, self.y - 0.12 * self.size

    def apart(self, other: "Face") -> float:
        """In face sizes."""
        return math.hypot(self.x - other.x, self.y - other.y) / self.size


class FaceFollower:
    def __init__(self) -> None:
        folder = Path(getattr(getattr(cv2, "data", None), "haarcascades", "/usr/share/opencv4/haarcascades"))
        path = folder / "haarcascade_frontalface_alt2.xml"
        if not path.is_file() or not hasattr(cv2, "CascadeClassifier"):
            raise OffaxisError(f"OpenCV {cv2.__version__} has no face detector here; the track extra's has")
        self._cascade = cv2.CascadeClassifier(str(path))
        self._face: Face | None = None
        self._last: Face | None = None
        self._frame: Ints | None = None
        self._looked = self._confirmed = -math.inf

    def follow(self, now: float, frame: Ints) -> Face | None:
        before, self._frame = self._frame, frame
        if self._face is not None and before is not None:
            self._face = _carried(self._face, before, frame) if before.shape == frame.shape else None
            if self._face is None:
                self._looked = -math.inf
        if self._face is None and now - self._looked >= _SEARCH_SECONDS:
            self._looked, self._face = now, self._search(now, frame)
            if self._face is not None:
                self._confirmed = now
        elif self._face is not None and now - self._looked >= _CHECK_SECONDS:
            self._looked = now
            if (found := self._near(self._face, frame)) is not None:
                self._confirmed = now
                miss, noise = np.subtract(found, self._face), _CASCADE_NOISE * self._face.size
                self._face = Face(*(self._face + _PULL * (miss - np.clip(miss, -noise, noise))))
            elif now - self._confirmed > _UNCONFIRMED_SECONDS:
                self._face = None
        self._last = self._face or self._last
        return self._face

    def _search(self, now: float, frame: Ints) -> Face | None:
        """The face nearest to the one that was lost, or else the largest."""
        zoom = _SEARCH_WIDTH / max(frame.shape)
        if min(frame.shape) * zoom < _SMALLEST:
            return None
        small = cv2.resize(frame, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
        small = np.pad(small, _MARGIN, mode="edge")
        boxes = self._cascade.detectMultiScale(small, 1.25, 2, minSize=(_SMALLEST, _SMALLEST))
        faces = [Face(*((_centred(box) - (_MARGIN, _MARGIN, 0)) / zoom)) for box in boxes]
        faces.sort(key=lambda face: -face.size)
        if self._last is not None:
            faces.sort(key=self._last.apart)
            if now - self._confirmed < _LOYAL_SECONDS:
                faces = [face for face in faces if self._last.apart(face) < 1]
        for face in faces:
            if (closer := self._near(face, frame)) is None:
                continue
            # The mean of several looks leaves later checks nothing to undo.
            looks = [
                self._near(closer._replace(size=closer.size * k), frame) for k in (0.94, 0.98, 1.02, 1.06)
            ]
            return Face(*np.mean([closer, *filter(None, looks)], axis=0))
        return None

    def _near(self, face: Face, frame: Ints) -> Face | None:
        """The mean of the cascade's hits in a crop of fixed size, which no place or distance biases."""
        side, zoom = round(1.7 * _CHECK_SIZE), _CHECK_SIZE / face.size
        corner = np.array(face[:2]) - side / 2 / zoom
        crop = cv2.resize(
            _crop(frame, corner, 3 * zoom, 3 * side), (side, side), interpolation=cv2.INTER_AREA
        )
        least, most = (round(share * _CHECK_SIZE) for share in (0.7, 1.4))
        boxes = self._cascade.detectMultiScale(crop, 1.07, 0, minSize=(least, least), maxSize=(most, most))
        if len(boxes) < 4:
            return None
        x, y, size = _centred(np.mean(boxes, axis=0)) / zoom
        return Face(corner[0] + x, corner[1] + y, size)


def _centred(box: Floats | Sequence[int]) -> Floats:
    return np.array([box[0] + box[2] / 2, box[1] + box[3] / 2, box[2]])


def _crop(frame: Ints, corner: Floats, zoom: float, side: int) -> np.ndarray:
    move = np.array([[zoom, 0, -zoom * corner[0]], [0, zoom, -zoom * corner[1]]])
    return cv2.warpAffine(frame, move, (side, side), borderMode=cv2.BORDER_REPLICATE)


def _carried(face: Face, before: Ints, after: Ints) -> Face | None:
    """Where the face has gone between two frames, if most of its points agree."""
    left, top = (max(round(centre - face.size), 0) for centre in face[:2])
    area = np.s_[top : max(round(face.y + face.size), 0), left : max(round(face.x + face.size), 0)]
    if min(before[area].shape) < face.size / 2:
        return None
    centre = np.array([face.x - left, face.y - top])
    points = (centre + _GRID * face.size).astype(np.float32)
    moved, found, _ = cv2.calcOpticalFlowPyrLK(
        before[area], after[area], points, points.copy(), winSize=(15, 15)
    )
    kept = found.ravel() == 1
    if 2 * kept.sum() < len(points):
        return None
    motion, agree = cv2.estimateAffinePartial2D(
        points[kept], moved[kept], ransacReprojThreshold=face.size / 75
    )
    if motion is None or 2 * agree.sum() < len(points):
        return None
    x, y = motion @ (*centre, 1)
    return Face(left + x, top + y, face.size * math.hypot(*motion[:, 0]))
