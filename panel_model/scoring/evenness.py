"""Viewer mode's scores: how even and how true the whole screen looks from one eye position."""

from dataclasses import replace
from itertools import product

import numpy as np

from panel_model.arrays import Floats
from panel_model.panel.model import Panel
from panel_model.pipeline import reference
from panel_model.pipeline.plan import Plan
from panel_model.scoring import metrics
from panel_model.vision.colour import COLOUR_CHECKER, ciede2000, lightness
from panel_model.vision.geometry import Point, directions

_SCREEN = (1920, 1080)
_PATCH = (56, 8)
"""Pixels across and down: whole tiles of ways, and enough of the noise for its mean."""


def column_lightness(panel: Panel, plan: Plan, level: int, eye: Point, screen: tuple[float, float]) -> Floats:
    """L* of patches down the middle of a 1080p screen, against the white at its centre."""
    panel = panel.turned_to(plan.settings.rotation)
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


def screen_colour_error(panel: Panel, plan: Plan, eye: Point, screen: tuple[float, float]) -> float:
    """Mean ColorChecker CIEDE2000 at 5×9 places from edge to edge, against the white at the screen's centre.

    The eye adapts to one white, so white's fall-off counts too. The plan may be for another eye or panel.
    """
    panel = panel.turned_to(plan.settings.rotation)
    columns, rows = plan.zones
    by_zone = plan.tables.reshape(rows, columns, plan.variants, *plan.tables.shape[1:])
    h, v = directions(eye, 0, 0)
    white = np.maximum(panel.white((float(h), float(v))), 1e-9) * plan.settings.peak
    seen = []
    for across, down in product(np.linspace(0, 1, 5), np.linspace(0, 1, 9)):
        here = replace(
            plan, tables=by_zone[round(down * (rows - 1)), round(across * (columns - 1))], zones=(1, 1)
        )
        h, v = directions(eye, (across - 0.5) * screen[0], (0.5 - down) * screen[1])
        seen.append(metrics.mean_light(panel, here, COLOUR_CHECKER, (float(h), float(v))) / white)
    intended = metrics.intended_light(plan, COLOUR_CHECKER) / panel.white()
    return float(ciede2000(metrics.lab_of(panel, np.array(seen)), metrics.lab_of(panel, intended)).mean())
