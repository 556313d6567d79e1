"""A panel from measurements: sparse, noisy, in any order."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from panel_model.arrays import Floats
from panel_model.errors import ContentError
from panel_model.lut import Lut
from panel_model.panel.directions import on_grid
from panel_model.panel.model import SRGB_SHARES, Panel

GAMMA = 2.2
"""Curves are interpolated as light to the inverse of this power, where they are nearly straight."""

MOST_DIRECTIONS = 2000
NEAR_WHITE = 0.85
_MOST_UNSEEN = 0.2
_MORE_THAN_NOISE = 0.02


def panel_from_samples(
    name: str,
    levels: ArrayLike,
    light: ArrayLike,
    h: ArrayLike = 0.0,
    v: ArrayLike = 0.0,
    *,
    bits: int = 8,
    notes: tuple[str, ...] = (),
    **details: Any,
) -> Panel:
    """`levels` is (N,) from 0 to 1; `light` is (N,) cd/m² of grey or (N, 3) of the subpixels.

    `h` and `v` give each sample's direction. `details` are further fields of `Panel`.
    """
    level, seen = np.asarray(levels, float), np.maximum(np.asarray(light, float), 0)
    if seen.ndim == 1:
        seen = seen[:, None] * SRGB_SHARES
    directions = np.stack(np.broadcast_arrays(np.asarray(h, float), np.asarray(v, float), level)[:2], -1)
    angles, group = np.unique(directions.round(3) + 0.0, axis=0, return_inverse=True)
    if len(angles) > MOST_DIRECTIONS:
        raise ContentError(
            f"there are {len(angles)} directions, over the limit of {MOST_DIRECTIONS}; thin them"
        )
    ahead = ~angles[group].any(axis=1)
    found = _head_on_notes(level[ahead], seen[ahead].sum(axis=1), (1 << bits) - 1)

    count = 1 << min(bits, 12 if len(angles) == 1 else 10)
    head_on = _rising_curves(np.repeat(level[ahead, None], 3, axis=1), seen[ahead], count)
    curves = np.empty((len(angles), count, 3))
    guessed = 0
    for index, angle in enumerate(angles):
        own = group == index
        curves[index] = _side_curves(level[own], seen[own], head_on) if angle.any() else head_on
        guessed += bool(angle.any() and (level[own].min() > 0 or level[own].max() < 1))
    if guessed:
        found.append(
            f"black or white is missing from {guessed} of the side directions, and is estimated there"
        )
    across, up, grid = on_grid(angles, curves)
    return Panel(name, grid, across, up, bits, notes=(*notes, *(f"{name}: {n}" for n in found)), **details)


def behind_calibration(
    name: str, colours: Floats, light: Floats, calibration: Floats | None, primaries: Floats, notes: list[str]
) -> Panel:
    """The native panel, from (N, 3) cd/m² of the (N, 3) colours shown through a video card's curves."""
    drive = Lut(calibration).apply(colours)
    low, high = drive.min(axis=0).max(), drive.max(axis=0).min()
    if low > _MOST_UNSEEN or high < 1 - 2 * _MOST_UNSEEN:
        raise ContentError(
            f"its calibration drives the panel only from {low:.0%} to {high:.0%}, too little to tell the "
            "native curve from; measure with no calibration loaded"
        )
    if np.abs(drive - colours).max() > 1e-3:
        notes = [
            *notes,
            "these are the native curves, with the file's calibration undone; do not load that too",
        ]
    if high < NEAR_WHITE:
        notes = [
            *notes,
            f"the calibration hides drive above {high:.0%}, so the top of the curves is estimated",
        ]
    curves = _rising_curves(drive, light, 256)
    is_grey = np.ptp(colours, axis=1) < 1e-6
    notes = notes + _fall_notes(*averaged(colours[is_grey, 0], light[is_grey].sum(axis=1))[:2], 255)
    return Panel(name, curves[None, None], primaries=primaries, notes=tuple(f"{name}: {n}" for n in notes))


def _head_on_notes(levels: Floats, grey: Floats, top: int) -> list[str]:
    if len(np.unique(levels)) < 2:
        raise ContentError(
            "there are fewer than two head-on levels; measure black, white and some greys head-on"
        )
    levels, grey, _ = averaged(levels, grey)
    if levels[-1] < NEAR_WHITE:
        raise ContentError(
            f"the head-on levels stop at {levels[-1] * top:.0f}, short of white; "
            f"count from 0 and measure level {top}, or for percent call the column `level (%)`"
        )
    found = []
    if levels[0] > 0:
        found.append("level 0 was not measured, so black is estimated")
    if levels[-1] < 1:
        found.append(f"level {top} was not measured, so white is estimated")
    if len(levels) == 2:
        found.append(f"only two levels were measured, so gamma {GAMMA} is assumed between them")
    return found + _fall_notes(levels, grey, top)


def _fall_notes(levels: Floats, grey: Floats, top: int) -> list[str]:
    fall = np.maximum.accumulate(grey) - grey
    if fall.max(initial=0) <= _MORE_THAN_NOISE * grey.max(initial=0):
        return []
    return [
        f"head-on light falls by {fall.max():.3g} cd/m² on the way to level "
        f"{levels[fall.argmax()] * top:.0f}, which is smoothed over; check that reading"
    ]


def _rising_curves(levels: Floats, light: Floats, count: int) -> Floats:
    """(count, 3) head-on cd/m² from (N, 3) readings, where each channel has (N, 3) levels of its own."""
    curves = []
    for colour, level, seen in zip(("red", "green", "blue"), levels.T, light.T, strict=True):
        level, seen, weight = averaged(level, seen)
        if not seen[-1] > seen[0] + 1e-9:
            raise ContentError(
                f"{colour} is no brighter at its highest level than at its lowest; give luminance in cd/m², "
                "rising with the level"
            )
        if (np.diff(seen) < 0).any():
            from scipy.optimize import isotonic_regression

            seen = isotonic_regression(seen, weights=weight).x
        if not seen[-1] > max(seen[0], 0) + 1e-9:
            raise ContentError(f"{colour} does not rise with the level; check the readings")
        curves.append(_interpolated(*_with_ends(level, np.maximum(seen, 0)), np.linspace(0, 1, count)))
    return np.maximum.accumulate(np.stack(curves, axis=-1))


def averaged(levels: Floats, light: Floats) -> tuple[Floats, Floats, Floats]:
    """The distinct levels in order, the mean reading of each, and how many readings it had."""
    distinct, group = np.unique(levels.round(9), return_inverse=True)
    weight = np.bincount(group).astype(float)
    return distinct, np.bincount(group, light) / weight, weight


def _with_ends(levels: Floats, light: Floats) -> tuple[Floats, Floats]:
    """Carry a rising curve on to black and white along the power law that its outer readings follow."""
    power = levels**GAMMA
    if levels[-1] < 1:
        # A long base, so that noise in two close readings does not set the slope.
        base = max(int(np.searchsorted(levels, levels[-1] - 0.05)) - 1, 0)
        white = light[-1] + (1 - power[-1]) * (light[-1] - light[base]) / (power[-1] - power[base])
        levels, light = np.append(levels, 1), np.append(light, white)
    if levels[0] > 0:
        base = min(int(np.searchsorted(levels, levels[0] + 0.05)), len(power) - 1)
        black = light[0] - power[0] * (light[base] - light[0]) / (power[base] - power[0])
        levels, light = np.append(0, levels), np.append(max(black, 0), light)
    return levels, light


def _interpolated(places: Floats, light: Floats, wanted: Floats) -> Floats:
    """Passes through every reading and never overshoots one."""
    if len(places) == len(wanted) and np.allclose(places, wanted, rtol=0, atol=1e-8):
        return light
    from scipy.interpolate import PchipInterpolator

    floor = light.min()
    even = PchipInterpolator(places, (light - floor) ** (1 / GAMMA))(wanted)
    return floor + np.maximum(even, 0) ** GAMMA


def _side_curves(levels: Floats, light: Floats, head_on: Floats) -> Floats:
    """Between readings a side curve follows the head-on one's bends. It may fall, as an inverted one does."""
    axis = np.linspace(0, 1, len(head_on))
    curves = []
    for seen, ahead in zip(light.T, head_on.T, strict=True):
        level, seen, _ = averaged(levels, seen)
        ratio = seen / np.maximum(np.interp(level, axis, ahead), 1e-9)
        if level[-1] < 1:
            white = max(ahead[-1] * min(ratio[-1] if level[-1] > 0 else 1, 1), seen[-1])
            level, seen = np.append(level, 1), np.append(seen, white)
        if level[0] > 0:
            level, seen = np.append(0, level), np.append(min(ahead[0] * ratio[0], seen[0]), seen)
        # The share of plain level keeps the places apart where the head-on curve is flat.
        places = 0.9 * ((ahead - ahead[0]) / (ahead[-1] - ahead[0])) ** (1 / GAMMA) + 0.1 * axis
        curves.append(_interpolated(np.interp(level, axis, places), seen, places))
    return np.stack(curves, axis=-1)


def spans_colours(primaries: Floats) -> bool:
    """Whether (3, 2) chromaticities make a triangle that colours can be mixed from."""
    area = abs(np.linalg.det(np.column_stack([primaries, np.ones(3)]))) / 2
    return bool(area > 1e-3 and primaries[:, 1].min() > 1e-3 and np.abs(primaries).max() <= 1)


def chromaticities(xyz: Floats) -> Floats | None:
    """(3, 2) x and y from the XYZ of red, green and blue, if they are fit to be primaries."""
    total = xyz.sum(axis=1, keepdims=True)
    return xyz[:, :2] / total if total.min() > 1e-9 and spans_colours(xyz[:, :2] / total) else None
