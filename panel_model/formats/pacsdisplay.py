"""pacsDisplay's luminance response files (uLR and cLR): a reading and its colour a line."""

import re
from dataclasses import replace

import numpy as np

from panel_model.errors import ContentError
from panel_model.formats.readings import Readings, lights_in
from panel_model.formats.text import has_line, numbered_lines

# Version 1.5 numbers the three primaries as rows; 1.6 puts them in comments.
_READING = re.compile(r"(?:#|\d+)\s+(\S+)\s+#([0-9a-f]{6})(?:\s|$)")


def is_pacsdisplay(text: str) -> bool:
    return has_line(text, r"#[ \t]*(lumResponse|LutGenerate)|\d+[ \t]+[\d.,]+[ \t]+#000000")


def parse_pacsdisplay(text: str) -> Readings:
    """The pure greys. The tinted steps between them are left out, since dithering gives finer ones."""
    if has_line(text, r"#[ \t]*LutGenerate"):
        raise ContentError(
            "this is a LUT that pacsDisplay made, not measurements; give the uLR file behind it"
        )
    words, colours = [], []
    for line, content in numbered_lines(text):
        found = _READING.match(content.strip().lower())
        if found is None:
            if content.lstrip().startswith("#"):
                continue
            raise ContentError(
                "this must be a number, a luminance and a colour such as #808080; correct it", line
            )
        words.append((line, found[1]))
        colours.append(tuple(bytes.fromhex(found[2])))
    if (255, 255, 255) not in colours:
        raise ContentError("the greys stop before white, #ffffff, so the file is cut short; copy it again")
    levels = np.min(colours, axis=1).astype(float)
    light = lights_in(words, levels)
    readings = Readings(levels, light, 255).only(np.ptp(colours, axis=1) == 0)
    primaries = {
        colour.index(255): each
        for colour, each in zip(colours, light, strict=True)
        if sorted(colour) == [0, 0, 255]
    }
    grey = readings.light
    shares = np.array([primaries.get(channel, 0) for channel in range(3)]) - grey.min()
    if shares.min() <= 0 or not 0.8 < shares.sum() / max(np.ptp(grey), 1e-9) < 1.2:
        note = "red, green and blue do not add up to white, so sRGB's shares of it are assumed"
        return replace(readings, notes=(note,) if primaries else ())
    return replace(readings, light=grey[:, None] * shares / shares.sum())
