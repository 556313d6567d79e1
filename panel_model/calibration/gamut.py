"""Shows colours that are meant for one set of primaries on a panel that has another.

This is ICC's relative colorimetric intent with black point compensation. The target sets the tone curve.
"""

from dataclasses import replace

import numpy as np

from panel_model.arrays import Floats
from panel_model.calibration.targets import target_light
from panel_model.calibration.white_point import D65, adaptation
from panel_model.lut import Lut, grid
from panel_model.panel.model import SRGB_PRIMARIES, SRGB_SHARES, Panel
from panel_model.settings import Settings

PRIMARIES = {"srgb": SRGB_PRIMARIES, "p3": np.array([[0.680, 0.320], [0.265, 0.690], [0.150, 0.060]])}

_CELLS = 51
"""Puts a node on every fifth 8-bit level."""
_SAME_PRIMARY = 0.002
"""In x and y: about what a colorimeter repeats to."""
_WIDE = 1.15


def with_gamut(panel: Panel, settings: Settings, lut: Lut | None) -> Lut | None:
    """The user's LUT and the gamut's 3D table as one.

    Rising curves are a calibration, so they follow the 3D table, as a profile's `vcgt` does. Any other LUT
    is part of the picture, and comes first.
    """
    if not needs_mapping(panel, settings):
        return lut
    if lut is not None and lut.cube is not None:
        return replace(lut, cube=mapped(panel, settings, lut.fine_cube(_CELLS).clip(0, 1)))
    if lut is None or _rises(lut):
        return Lut(cube=mapped(panel, settings, grid(_CELLS), lut), output=lut)
    return replace(lut, cube=mapped(panel, settings, grid(_CELLS)))


def gamut_notes(panel: Panel, settings: Settings, lut: Lut | None = None) -> list[str]:
    if settings.gamut != "native" and not needs_mapping(panel, settings):
        return [
            f"--gamut {settings.gamut} changes nothing, since panel {panel.name} has those primaries or is "
            "assumed to; give it the screen's own with `offaxis panel import --primaries-from`"
        ]
    # A user's own 3D table may well map the gamut already.
    if settings.gamut == "native" and (lut is None or lut.cube is None) and srgb_area(panel) > _WIDE:
        return [
            f"panel {panel.name} has a wide gamut, {srgb_area(panel):.0%} of sRGB's area, so sRGB pictures "
            "look oversaturated; give --gamut srgb, unless your desktop manages colour"
        ]
    return []


def with_primaries(panel: Panel, primaries: Floats) -> Panel:
    """Where the channels' shares of white were only assumed, they follow, so that white stays D65."""
    found, white = replace(panel, primaries=primaries), panel.white()
    if np.abs(white / white.sum() - SRGB_SHARES).max() > 1e-3:
        return found
    return replace(found, light=panel.light * np.linalg.solve(found.to_xyz(), D65) / SRGB_SHARES)


def srgb_area(panel: Panel) -> float:
    """The panel's triangle in CIE 1931 x and y, as a share of sRGB's."""
    own, srgb = (np.linalg.det(each[1:] - each[0]) for each in (panel.primaries, SRGB_PRIMARIES))
    return float(abs(own / srgb))


def needs_mapping(panel: Panel, settings: Settings) -> bool:
    wanted = PRIMARIES.get(settings.gamut, panel.primaries)
    return bool(np.abs(panel.primaries - wanted).max() > _SAME_PRIMARY)


def _rises(lut: Lut) -> bool:
    curves = lut.apply(np.linspace(np.zeros(3), np.ones(3), 18))
    return bool((np.diff(curves, axis=0) > -1e-3).all() and (curves[-1] > curves[0] + 0.1).all())


def mapped(panel: Panel, settings: Settings, colours: Floats, calibration: Lut | None = None) -> Floats:
    """The (..., 3) levels that show these colours, once they have passed the calibration and the target."""
    levels = np.linspace(np.zeros(3), np.ones(3), 1021)
    light = target_light(panel, settings, (calibration or Lut()).apply(levels).clip(0, 1))
    # The faint ramp gives flat stretches of a curve an inverse.
    span = np.maximum.accumulate(light - light[0]) + 1e-9 * levels
    tones = span / span[-1]

    shown = panel.to_xyz() * span[-1] / span[-1].sum()
    meant = replace(panel, primaries=PRIMARIES[settings.gamut]).to_xyz()
    meant = adaptation(D65, shown.sum(axis=1)) @ (meant * np.linalg.solve(meant, D65))
    linear = _per_channel(colours, levels, tones) @ np.linalg.solve(shown, meant).T
    return _per_channel(linear, tones, levels)


def _per_channel(values: Floats, inputs: Floats, outputs: Floats) -> Floats:
    return np.stack([np.interp(values[..., c], inputs[:, c], outputs[:, c]) for c in range(3)], axis=-1)
