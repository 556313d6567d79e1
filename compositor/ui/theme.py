"""Colours and type, shared by the windows and the pictures they save."""

from importlib.util import find_spec
from pathlib import Path

from panel_model.vision.colour import srgb_to_linear

Colour = tuple[float, float, float, float]


def _colour(code: int, alpha: float = 1.0) -> Colour:
    return ((code >> 16) / 255, (code >> 8 & 255) / 255, (code & 255) / 255, alpha)


BACKDROP = _colour(0x101114)
SURFACE = _colour(0x1B1D22)
CONTROL = _colour(0x2B2E36)
RAISED = _colour(0x3A3E49)
TEXT = _colour(0xE8EAED)
QUIET = _colour(0x9AA0AB)
ACCENT = _colour(0x4C9AFF)
ACCENT_FILL = _colour(0x2A5FA8)
GOOD = _colour(0x6FD49B)
CAUTION = _colour(0xFFC857)
BAD = _colour(0xFF8577)
BACKDROP_LIGHT = tuple(srgb_to_linear(BACKDROP[:3]).tolist())

TEXT_SIZE = 16.0


def font_file(bold: bool = False) -> Path:
    """DejaVu Sans, which comes with matplotlib; found without the cost of importing it."""
    package = find_spec("matplotlib")
    assert package is not None and package.origin is not None
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / name
