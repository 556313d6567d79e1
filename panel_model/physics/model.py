"""From a display's parameters to a `Panel`."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from panel_model.arrays import Floats
from panel_model.methods.polarity import signs
from panel_model.panel.model import SRGB_SHARES, Panel, Response
from panel_model.physics import backlight
from panel_model.physics.cell import SolvedCell, area_shares, subpixel
from panel_model.physics.driver import grey_voltages
from panel_model.physics.optics import Rays
from panel_model.physics.parameters import Display
from panel_model.physics.response import GREEN, excess_grids, polarity_flicker

DIRECTIONS = np.linspace(-80, 80, 33)
RESPONSE_LEVELS = np.union1d(np.linspace(0, 1, 17), np.array([1, 2, 4, 8]) / 255)
"""Closer near black, where an upright crystal is slow to start and the least tilt speeds it greatly."""
HOLDS = 1 / np.array([1000, 480, 240, 165, 120, 85, 60, 42, 30, 15, 5])
"""Seconds: one frame or two at any refresh rate."""
_NOTABLE_FLICKER = 0.005
_OPTICS_SHARE = 0.35
"""Of the time that solving takes."""


class Model:
    """A solved display, which gives its light from any direction."""

    def __init__(self, display: Display) -> None:
        self.display = display
        self.cell = SolvedCell(display)
        self.volts, self.notes = grey_voltages(self.cell, np.linspace(0, 1, 1 << display.driver.bits))
        """(levels, 3)."""
        white = self.volts[-1]
        whole = np.array([self.cell.head_on(white[c], c)[0] for c in range(3)])
        divided = np.array([subpixel(display, self.cell.head_on, white, c)[0, c] for c in range(3)])
        # The filters and the new lamp's spectrum are taken to balance white to D65.
        balance = SRGB_SHARES / divided
        lamp = display.backlight
        shining = backlight.output(lamp, lamp.brightness, np.inf, lamp.age_hours)
        self._gains = balance / (balance @ whole) * lamp.white * shining

    def area_light(self, h: ArrayLike, v: ArrayLike) -> Floats:
        """(directions, levels, 3, areas): the luminance of each area of a subpixel, in cd/m²."""
        curves = self.cell.seen_along(Rays(h, v))
        volts = np.multiply.outer(self.volts, area_shares(self.display)[1])
        passed = np.stack([curves(volts[:, c], c) * self._gains[c] for c in range(3)], axis=2)
        return passed * backlight.fall_off(self.display.backlight, h, v).reshape(-1, 1, 1, 1)

    def light(self, h: ArrayLike, v: ArrayLike) -> Floats:
        """(directions, levels, 3) cd/m²."""
        return self.area_light(h, v) @ area_shares(self.display)[0]

    def response(self, progress: Callable[[float], None]) -> Response:
        volts = grey_voltages(self.cell, RESPONSE_LEVELS)[0][:, GREEN]
        return Response(HOLDS, RESPONSE_LEVELS, excess_grids(self.cell, volts, HOLDS, progress))

    def flicker(self, codes: ArrayLike, refresh: float = 60) -> float:
        """Of a still tile of (H, W) green drive codes, repeated over the screen: see `polarity_flicker`."""
        # Twice across and four times down holds a whole period of every inversion.
        volts = np.tile(self.volts[np.asarray(codes), GREEN], (4, 2))
        polarity = signs(self.display.driver.inversion, *volts.shape)[..., GREEN]
        return polarity_flicker(self.cell, volts, polarity, refresh)


def solve_panel(name: str, display: Display, progress: Callable[[float], None] | None = None) -> Panel:
    report = progress or (lambda done: None)
    report(0.0)
    model = Model(display)
    rows = []
    for v in DIRECTIONS:
        rows.append(model.light(DIRECTIONS, v))
        report(_OPTICS_SHARE * len(rows) / len(DIRECTIONS))
    light = np.array(rows)
    # Rounding can leave a flat stretch of the head-on curve falling by a hair.
    centre = len(DIRECTIONS) // 2
    light[centre, centre] = np.maximum.accumulate(light[centre, centre])
    response = model.response(lambda done: report(1 - (1 - _OPTICS_SHARE) * (1 - done)))
    notes = model.notes
    if (flicker := model.flicker([[len(model.volts) // 2]])) > _NOTABLE_FLICKER:
        notes = [*notes, f"the driver's imbalance makes plain mid grey flicker by {flicker:.1%} at 60 Hz"]
    return Panel(
        name,
        light,
        h=DIRECTIONS,
        v=DIRECTIONS,
        bits=display.driver.bits,
        response=response,
        inversion=display.driver.inversion,
        usual_angle=display.usual_angle,
        notes=tuple(notes),
    )
