"""The built-in scene: a face, text and ramps, on which both washout and a halftone's faults show."""

from importlib import resources

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from panel_model.arrays import Ints
from panel_model.rect import Rect
from panel_model.vision.colour import COLOUR_CHECKER

SIZE = (960, 600)
"""Every place below is in these units, whatever the size drawn."""

_SKIN = ((246, 212, 188), (228, 178, 146), (204, 148, 110), (170, 114, 78), (126, 80, 54), (88, 56, 42))
_RAMPS = ((255, 255, 255), (255, 160, 0), (0, 255, 0), (0, 0, 255))
_PAPERS_AND_INKS = (
    ((255, 255, 255), (0, 0, 0)),
    ((62, 110, 170), (255, 255, 255)),
    ((170, 164, 150), (52, 48, 44)),
    ((30, 32, 38), (170, 178, 190)),
)
_LINES = (
    (10, 26, "Can you read this from the side?"),
    (46, 17, "Sphinx of black quartz, judge my vow. 0123456789"),
)
_BACKGROUND = (34, 37, 44)


def scene(width: int, height: int) -> Ints:
    """(height, width, 3) uint8 sRGB."""
    image = Image.new("RGB", (width, height), _BACKGROUND)
    pen = ImageDraw.Draw(image)
    across, down = width / SIZE[0], height / SIZE[1]

    def scaled(x: int, y: int, wide: int, high: int) -> Rect:
        return Rect.from_edges(
            round(x * across), round(y * down), round((x + wide) * across), round((y + high) * down)
        )

    def paint(area: Rect, picture: Image.Image) -> None:
        if area.area:
            image.paste(picture.resize(area.size, Image.Resampling.LANCZOS), (area.x, area.y))

    with (resources.files("compositor.assets") / "portrait.jpg").open("rb") as file:
        paint(scaled(0, 0, 512, 512), Image.open(file))
    for index, end in enumerate(_RAMPS):
        strip = scaled(0, 512 + 22 * index, 512, 22)
        ramp = np.rint(np.linspace((0, 0, 0), end, max(strip.width, 1))).astype(np.uint8)
        paint(strip, Image.fromarray(ramp[None]))
    for index, (paper, ink) in enumerate(_PAPERS_AND_INKS):
        paint(scaled(512, 80 * index, 448, 80), Image.new("RGB", (1, 1), paper))
        for top, size, text in _LINES:
            font = ImageFont.load_default(max(round(size * min(across, down)), 2))
            pen.text((round(530 * across), round((80 * index + top) * down)), text, ink, font)
    for index, colour in enumerate([*map(tuple, COLOUR_CHECKER.tolist()), *_SKIN]):
        row, column = divmod(index, 6)
        paint(scaled(523 + 72 * column, 329 + 54 * row, 66, 48), Image.new("RGB", (1, 1), colour))
    return np.array(image)
