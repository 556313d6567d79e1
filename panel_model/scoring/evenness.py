"""How even a flat grey looks from one eye position: the score for viewer mode."""

import numpy as np

from panel_model.arrays import Floats
from panel_model.panel.model import Panel
from panel_model.pipeline import reference
from panel_model.pipeline.plan import Plan
from panel_model.vision.colour import lightness
from panel_model.vision.geometry import Point, directions

_SCREEN = (1920, 1080)
_PATCH = (56, 8)
"""Pixels across and down: whole tiles of ways, and enough of the noise for its mean."""


def column_lightness(panel: Panel, plan: Plan, level: int, eye: Point, screen: tuple[float, float]) -> Floats:
    """L* of patches down the middle of a 1080p screen, against the white at its centre."""
    across, down = _PATCH[0], int(np.lcm(plan.tile[1], _PATCH[1]))
    rows = _SCREEN[1] // down
    flat = np.full((rows * down, across, 3), level, np.uint8)
    origin = (_SCREEN[0] // 2 - across // 2, 0)
    drive = [
        reference.render(plan, flat, f, origin=origin, screen=_SCREEN) for f in range(min(plan.cycle, 8))
    ]
    patches = reference.levels_of(plan, np.stack(drive)).reshape(-1, rows, down, across, 3)
    h, v = directions(eye, 0.0, (0.5 - (np.arange(rows) + 0.5) * down / _SCREEN[1]) * screen[1])
    light = [panel.emit(patches[:, row], (h[row], v[row])).sum(axis=-1).mean() for row in range(rows)]
    return lightness(np.array(light) / max(panel.white((h[rows // 2], v[rows // 2])).sum(), 1e-9))


def evenness(panel: Panel, untreated: Plan, treated: Plan, level: int) -> dict[str, float]:
    """The top-to-bottom range of L* without and with viewer mode, and the largest step that it leaves."""
    eye, screen = treated.settings.eye, treated.settings.screen
    assert eye is not None and screen is not None
    before, after = (column_lightness(panel, plan, level, eye, screen) for plan in (untreated, treated))
    return {
        "level": level,
        "untreated": float(np.ptp(before)),
        "treated": float(np.ptp(after)),
        "largest_step": float(np.abs(np.diff(after)).max()),
    }
