"""Where a simulated viewer is, and the screen's outline from there."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from panel_model.arrays import Floats
from panel_model.settings import Settings
from panel_model.vision.geometry import Angle, Point, directions, eye_position

Size = tuple[int, int]

USUAL_SCREEN = (344.0, 194.0)
"""Millimetres: a 15.6-inch laptop."""
_USUAL_DISTANCE = 2.5
"""In screen widths."""


@dataclass(frozen=True)
class Viewpoint:
    angle: Angle
    """The direction to the eye from the screen's centre."""
    distance: float | None = None
    """Millimetres from the centre. With none, every place is seen from `angle`."""
    screen: tuple[float, float] = USUAL_SCREEN

    @classmethod
    def of(cls, settings: Settings, angle: Angle, picture: Size) -> Self:
        """In perspective: from the settings' eye, or else from `angle`.

        What they leave unset is taken as a laptop of the picture's shape, a little way off.
        """
        screen = settings.screen or (USUAL_SCREEN[0], USUAL_SCREEN[0] * picture[1] / picture[0])
        if settings.eye is None:
            return cls(angle, settings.distance or _USUAL_DISTANCE * max(screen), screen)
        h, v = directions(settings.eye, 0, 0)
        return cls((float(h), float(v)), float(np.linalg.norm(settings.eye)), screen)

    @property
    def eye(self) -> Point | None:
        return None if self.distance is None else eye_position(self.angle, self.distance)

    def directions(self, across: ArrayLike, down: ArrayLike) -> tuple[Floats, Floats]:
        """Degrees (h, v) from places given as shares of the screen, from its top left corner."""
        if (eye := self.eye) is None:
            return np.array(self.angle[0]), np.array(self.angle[1])
        width, height = self.screen
        return directions(eye, (np.asarray(across) - 0.5) * width, (0.5 - np.asarray(down)) * height)


@dataclass(frozen=True, eq=False)
class Camera:
    """Maps a photograph of the screen onto the picture that it shows, both in pixels from the top left."""

    size: Size
    to_picture: Floats
    """(3, 3) homography, for column vectors."""
    samples: int = 1
    """Per pixel of the photograph."""
    bezel: float = 0.0
    """Width of a frame around the screen, in the picture's pixels."""

    @classmethod
    def flat(cls, size: Size) -> Self:
        return cls(size, np.eye(3))

    @classmethod
    def facing(cls, viewpoint: Viewpoint, picture: Size, size: Size, bezel: float = 0.0) -> Self:
        """At the eye, zoomed so that the screen and its bezel just fit."""
        width, height = picture
        corners = np.array([(x, y, 1.0) for x in (-bezel, width + bezel) for y in (-bezel, height + bezel)]).T
        to_film = _projection(viewpoint, picture, corners)
        outline = _divided(to_film @ corners)
        least, most = outline.min(axis=1), outline.max(axis=1)
        zoom = float((size / (most - least)).min())
        shift = np.array(size) / 2 - zoom * (least + most) / 2
        to_photograph = np.array([[zoom, 0, shift[0]], [0, zoom, shift[1]], [0, 0, 1]]) @ to_film
        shrinkage = width * height / (zoom**2 * float(np.prod(most - least)))
        return cls(size, np.linalg.inv(to_photograph), int(np.clip(np.ceil(shrinkage), 4, 32)), bezel)

    def part(self, origin: tuple[int, int], size: Size) -> Self:
        """The camera for one rectangle of the photograph."""
        move = np.array([[1, 0, origin[0]], [0, 1, origin[1]], [0, 0, 1]])
        return replace(self, size=size, to_picture=self.to_picture @ move)

    def place(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """(2, ...) where in the picture these places of the photograph lie."""
        points = np.stack(np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float), 1.0))
        return _divided(np.tensordot(self.to_picture, points, axes=1))

    def offsets(self) -> Floats:
        """(samples, 2) places within a pixel: no two share a row or a column, which smooths edges."""
        index = np.arange(self.samples)
        rank = np.argsort(np.argsort((index * 0.618034 + 0.5) % 1))
        return (np.stack([index, rank], axis=1) + 0.5) / self.samples


def _divided(points: Floats) -> Floats:
    # What lies on or behind the horizon is sent far outside any picture.
    return np.where(points[2] > 0, points[:2] / np.maximum(points[2], 1e-12), -1e9)


def _projection(viewpoint: Viewpoint, picture: Size, corners: Floats) -> Floats:
    """From the picture to the film. Head-on, it keeps the picture's shape whatever the screen's."""
    from pyrr import matrix44

    assert viewpoint.eye is not None
    eye, (width, height) = np.array(viewpoint.eye), viewpoint.screen
    across, down = width / picture[0], height / picture[1]
    to_screen = np.array([[across, 0, -width / 2], [0, -down, height / 2], [0, 0, 0], [0, 0, 1]])
    # From close by, part of a wide screen can lie behind the head; then turn towards its normal.
    for turn in np.linspace(0, 1, 21):
        target = turn * eye * (1, 1, 0)
        to_eye = matrix44.create_look_at(eye, target, np.array([0.0, 1, 0])).T[:3] @ to_screen
        depths = -to_eye[2] @ corners
        if depths.min() > 0.2 * depths.max():
            break
    return np.diag([1 / across, -1 / down, -1]) @ to_eye
