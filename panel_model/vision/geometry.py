"""Where the eye is, and from which direction it sees each place on the screen."""

import numpy as np
from numpy.typing import ArrayLike

from panel_model.arrays import Floats

Angle = tuple[float, float]
"""Degrees right of and above the normal: the unit vector (sin h·cos v, sin v, cos h·cos v)."""

HEAD_ON: Angle = (0.0, 0.0)

Point = tuple[float, float, float]
"""Millimetres right of, above and in front of the screen's centre."""


def directions(eye: Point, x: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    """Degrees (h, v) towards the eye from the places `x` right of and `y` above the centre."""
    from pyrr import vector

    places = np.stack(np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float), 0.0), axis=-1)
    rays = np.asarray(eye, float) - places
    right, up, out = np.moveaxis(vector.normalise(rays.reshape(-1, 3)).reshape(rays.shape), -1, 0)
    return np.degrees(np.arctan2(right, out)), np.degrees(np.arcsin(up))


def eye_position(angle: Angle, distance: float) -> Point:
    h, v = np.radians(angle)
    return (
        float(distance * np.sin(h) * np.cos(v)),
        float(distance * np.sin(v)),
        float(distance * np.cos(h) * np.cos(v)),
    )


def cone(centre: Angle, degrees: float) -> list[Angle]:
    """Directions that stand for a cone: its centre, then four on its rim."""
    if degrees == 0:
        return [centre]
    offsets = [(0.0, 0.0), (degrees, 0.0), (-degrees, 0.0), (0.0, degrees), (0.0, -degrees)]
    return [(centre[0] + right, centre[1] + up) for right, up in offsets]
