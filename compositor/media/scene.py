"""The built-in scene: a landscape above the test patterns, rich in the mid-tones that an LCD loses."""

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFont

from compositor.media.scene_landscape import blend, gradient, landscape
from panel_model.arrays import Floats, Ints
from panel_model.vision.colour import COLOUR_CHECKER

_LAYOUT = (960, 600)
"""Every place below is in these units, whatever the size drawn."""
_HORIZON = 392
_SKIN = ((246, 212, 188), (228, 178, 146), (204, 148, 110), (170, 114, 78), (126, 80, 54), (88, 56, 42))
_RAMPS = ((255, 255, 255), (255, 0, 0), (255, 160, 0), (0, 255, 0), (0, 0, 255))
_PROOFS = (((255, 255, 255), (0, 0, 0)), ((118, 124, 134), (255, 255, 255)), ((0, 0, 0), (225, 225, 225)))
_BACKGROUND, _LABEL = (34, 37, 44), (176, 182, 194)

Box = tuple[float, float, float, float]
"""Left, top, width, height."""


def scene(width: int, height: int) -> Ints:
    """(height, width, 3) uint8 sRGB."""
    sheet = _Sheet(width, height)
    view = sheet.area((0, 0, _LAYOUT[0], _HORIZON))
    view[:] = landscape(view.shape[1], view.shape[0])

    for index, tone in enumerate(_SKIN):
        row, column = divmod(index, 3)
        _sphere(sheet.area((24 + 72 * column, 438 + 74 * row, 68, 68)), tone)
    for index, colour in enumerate(COLOUR_CHECKER):
        row, column = divmod(index, 6)
        sheet.area((260 + 36 * column, 438 + 36 * row, 33, 33))[:] = colour
    for index, end in enumerate(_RAMPS):
        strip = sheet.area((497, 438 + 28.8 * index, 256, 25.8))
        strip[:] = gradient(np.linspace(0, 1, strip.shape[1]), {0: (0, 0, 0), 1: end})
    for index, (paper, ink) in enumerate(_PROOFS):
        top = 438 + 48 * index
        sheet.area((777, top, 159, 45))[:] = paper
        sheet.write((785, top + 6), "Sphinx of black quartz,", 13, ink)
        sheet.write((785, top + 25), "judge my vow. 0123456789", 11, ink)
    for left, label in ((24, "Skin tones"), (260, "Colour checker"), (497, "Ramps"), (777, "Small text")):
        sheet.write((left, 411), label, 14, _LABEL)
    return np.rint(sheet.pixels).clip(0, 255).astype(np.uint8)


class _Sheet:
    def __init__(self, width: int, height: int) -> None:
        self.pixels = np.full((height, width, 3), _BACKGROUND, np.float32)
        self._scale = np.divide((width, height), _LAYOUT)

    def area(self, box: Box) -> Floats:
        (left, top), (right, bottom) = np.rint(np.cumsum([box[:2], box[2:]], 0) * self._scale).astype(int)
        return self.pixels[top:bottom, left:right]

    def write(self, at: tuple[float, float], text: str, size: float, ink: ArrayLike) -> None:
        line = self.area((*at, 16 * size, 1.5 * size))
        cover = Image.new("L", (line.shape[1], line.shape[0]))
        font = ImageFont.load_default(max(round(size * self._scale.min()), 2))
        ImageDraw.Draw(cover).text((0, 0), text, 255, font)
        blend(line, ink, np.asarray(cover) / 255)


def _sphere(area: Floats, tone: ArrayLike) -> None:
    """A softly lit ball, whose shadows turn red as skin's do."""
    height, width, _ = area.shape
    radius = max(min(width, height) / 2 - 0.5, 0.5)
    y, x = np.ogrid[:height, :width]
    x, y = (x + 0.5 - width / 2) / radius, (y + 0.5 - height / 2) / radius
    facing = -0.42 * x - 0.5 * y + 0.76 * np.sqrt(np.maximum(1 - x * x - y * y, 0))
    lit = (0.3 + 0.7 * np.clip(facing * 0.7 + 0.3, 0, 1))[..., None]
    colour = (
        np.asarray(tone) * lit ** np.array([0.75, 0.95, 1.0]) + 12 * np.maximum(facing, 0)[..., None] ** 24
    )
    blend(area, colour, (1 - np.hypot(x, y)) * radius + 0.5)
