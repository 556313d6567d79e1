"""Balloons over a mountain lake at sunrise, drawn from formulas."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from panel_model.arrays import Floats

Colour = tuple[int, int, int]

_SKY = {
    0: (44, 84, 156),
    0.3: (88, 130, 188),
    0.55: (164, 160, 190),
    0.75: (232, 172, 146),
    1: (252, 186, 112),
}
_SHORE = 0.76
"""Where the water begins. Lengths are in picture heights, from the top left."""

# From far to near: crest's height, roughness, its colour, and the mist at its foot.
_RIDGES = (
    (0.545, 0.085, (146, 124, 160), (214, 160, 150)),
    (0.615, 0.065, (102, 98, 146), (172, 136, 150)),
    (0.675, 0.045, (62, 80, 118), (120, 112, 136)),
    (0.738, 0.022, (34, 64, 72), (52, 80, 84)),
)
# Share of the width, height, radius, and the colours of the gores in turn.
_BALLOONS = (
    (0.88, 0.36, 0.036, ((70, 148, 96), (236, 222, 180))),
    (0.43, 0.33, 0.052, ((24, 134, 160), (232, 222, 200))),
    (0.77, 0.17, 0.075, ((176, 72, 136), (240, 190, 84))),
    (0.21, 0.23, 0.150, ((255, 160, 0), (200, 64, 48), (255, 160, 0), (244, 214, 160))),
)


def gradient(place: ArrayLike, stops: Mapping[float, Colour]) -> Floats:
    channels = np.transpose(list(stops.values()))
    return np.stack([np.interp(np.asarray(place), list(stops), each) for each in channels], axis=-1)


def blend(area: Floats, colour: ArrayLike, cover: Floats) -> None:
    """Paint in place. `cover` is clipped to 0 to 1, so a distance in pixels gives a smooth edge."""
    area += (np.asarray(colour, np.float32) - area) * cover.clip(0, 1).astype(np.float32)[..., None]


def landscape(width: int, height: int) -> Floats:
    """(height, width, 3) sRGB levels, not rounded."""
    pixels = np.empty((height, width, 3), np.float32)
    if pixels.size == 0:
        return pixels
    x, y = (np.arange(width) + 0.5) / height, (np.arange(height)[:, None] + 0.5) / height
    pixels[:] = gradient(y / 0.62, _SKY)
    from_sun = np.hypot(x - 0.615 * width / height, y - 0.47)
    blend(pixels, (255, 206, 140), 0.85 * np.exp(-from_sun / 0.17))
    blend(pixels, (255, 244, 214), (0.042 - from_sun) * height / 2 + 0.5)

    for index, (crest, roughness, colour, mist) in enumerate(_RIDGES):
        rows = slice(int((crest - 2 * roughness) * height), int(_SHORE * height) + 1)
        depth = y[rows] - crest + roughness * _skyline(x, index)
        blend(pixels[rows], gradient(y[rows] - crest, {-0.04: colour, 0.16: mist}), depth * height + 0.5)
    _reflect(pixels, x, y)
    for across, down, radius, gores in _BALLOONS:
        _balloon(pixels, (across * width, down * height), radius * height, gores)
    return pixels


def _skyline(x: Floats, ridge: int) -> Floats:
    """Folded waves, each finer and fainter than the last; about -1 to 1."""
    octave = np.arange(7)[:, None]
    waves = 1 - 2 * np.abs(np.sin((1.9 + 0.5 * ridge) * 2.07**octave * x + 2.4 * octave + 1.7 * ridge + 1.3))
    return (0.8 * 0.47**octave * (waves + 0.27)).sum(axis=0)


def _reflect(pixels: Floats, x: Floats, y: Floats) -> None:
    height, width, _ = pixels.shape
    shore = round(_SHORE * height)
    near = (y[shore:] - _SHORE).clip(0)
    ripple = np.sin(95 * np.sqrt(near) + 1.5 * np.sin(9 * x + 60 * near)) + np.sin(410 * near + 5 * x)
    rows = ((_SHORE - 1.7 * near + 0.022 * near * ripple) * height - 0.5).clip(0, max(shore - 2, 0))
    upper, columns = rows.astype(int), np.arange(width)
    water = pixels[upper, columns]
    blend(water, pixels[np.minimum(upper + 1, height - 1), columns], rows - upper)
    blend(water, (56, 72, 132), 0.14 + 0.6 * near + 0.12 * near * ripple)
    pixels[shore:] = water


def _balloon(pixels: Floats, centre: tuple[float, float], radius: float, gores: tuple[Colour, ...]) -> None:
    left, top = (max(int(each - radius) - 1, 0) for each in centre)
    area = pixels[top : int(centre[1] + 1.9 * radius) + 2, left : int(centre[0] + radius) + 2]
    x = (left + np.arange(area.shape[1]) + 0.5 - centre[0]) / radius
    y = (top + np.arange(area.shape[0])[:, None] + 0.5 - centre[1]) / radius

    def inside(*margins: Floats) -> Floats:
        return np.minimum.reduce(np.broadcast_arrays(*margins)) * radius + 0.5

    rope = 0.012 - np.abs(np.abs(x) - (0.18 - 0.35 * (y - 1.35)))
    blend(area, (70, 52, 50), 0.7 * inside(rope, y - 1.3, 1.6 - y).clip(0, 1))
    blend(area, (112, 72, 48), inside(0.115 - np.abs(x), 0.085 - np.abs(y - 1.65)))

    # A sphere above, and below it the cone that touches it.
    half_width = np.where(y < 0.6, np.sqrt(np.maximum(1 - y * y, 1e-4)), np.maximum(1.25 - 0.75 * y, 1e-2))
    across = (x / half_width).clip(-1, 1)
    gore = np.arcsin(across) / np.pi * 11 + 0.5
    seam = np.rint(gore).astype(int)
    colours = np.array(gores, np.float32)
    cloth = colours[(seam - 1) % len(colours)]
    blend(cloth, colours[seam % len(colours)], (gore - seam) * half_width * radius * np.pi / 11 + 0.5)
    towards_sun = 0.45 if centre[0] < 0.615 * pixels.shape[1] else -0.45
    light = 0.66 + 0.3 * np.sqrt(1 - across**2) + towards_sun * 0.4 * across - 0.07 * y
    cloth *= (light * (0.95 + 0.05 * np.abs(np.sin(np.pi * gore)))).clip(0, 1)[..., None]
    outline = np.where(y - 0.6 < 0.75 * (np.abs(x) - 0.8), 1 - np.hypot(x, y), 1 - 0.8 * np.abs(x) - 0.6 * y)
    blend(area, cloth, inside(outline, 1.38 - y))
