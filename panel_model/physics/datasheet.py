"""What a maker would print about a modelled display: the figures that a `Panel` does not carry."""

import numpy as np

from panel_model.arrays import Floats
from panel_model.methods.patterns import pattern
from panel_model.panel.model import SRGB_PRIMARIES, SRGB_SHARES
from panel_model.physics.backlight import output
from panel_model.physics.model import Model
from panel_model.physics.parameters import Backlight
from panel_model.physics.response import GREEN, transition_seconds

_PATTERNS = ("checker", "2x4", "4x2", "double", "green-magenta")
_LATER_HOURS = 10_000


def datasheet(model: Model) -> dict[str, str]:
    """A line of text under each heading."""
    display = model.display
    crystal, driver = display.crystal, display.driver
    volts = model.volts[:, GREEN]
    codes = np.rint(np.linspace(0, len(volts) - 1, 5)).astype(int)
    black, dark, grey, light, white = codes
    up, down, grey_up, grey_down = 1000 * transition_seconds(
        model.cell, volts[[black, white, dark, light]], volts[[white, black, light, dark]]
    )
    flickers = {"plain": model.flicker([[grey]])} | {
        name: model.flicker(np.where(pattern(name).tile[..., GREEN] == 0, grey, black)) for name in _PATTERNS
    }
    sheet = {
        "Cell": f"normally {'white' if volts[0] > volts[-1] else 'black'}, "
        f"Δn·d {1000 * crystal.birefringence * display.cell.gap_um:.0f} nm",
        "Voltages": "green " + ", ".join(f"{volts[code]:.2f} V at {code}" for code in codes),
        "Rise, fall": f"{up:.1f} and {down:.1f} ms between black and white, "
        f"{grey_up:.1f} and {grey_down:.1f} ms between {dark} and {light}",
        "Flicker": f"level {grey}, 60 Hz, {1000 * driver.imbalance_volts:g} mV off: "
        + ", ".join(f"{name} {flicker:.1%}" for name, flicker in flickers.items()),
        "Backlight": f"cold {_against_now(display.backlight, 0, 0)}; "
        f"after {_LATER_HOURS:,} hours {_against_now(display.backlight, np.inf, _LATER_HOURS)}",
    }
    if len(display.areas) > 1:
        areas = model.area_light(0, 0)[0, -1].sum(axis=0)
        sheet["Areas"] = ", ".join(f"{share:.0%}" for share in areas / areas.max()) + " at white"
    return sheet


def _against_now(lamp: Backlight, minutes_on: float, more_hours: float) -> str:
    now = SRGB_SHARES * output(lamp, 1, np.inf, lamp.age_hours)
    then = SRGB_SHARES * output(lamp, 1, minutes_on, lamp.age_hours + more_hours)
    drift = np.linalg.norm(_chromaticity(then) - _chromaticity(now))
    return f"{then.sum() / now.sum():.0%} of white, Δu'v' {drift:.4f}"


def _chromaticity(luminances: Floats) -> Floats:
    """CIE 1976 u' and v'."""
    x, y = SRGB_PRIMARIES.T
    return np.stack([4 * x, 9 * y]) @ (luminances / y) / ((3 - 2 * x + 12 * y) @ (luminances / y))
