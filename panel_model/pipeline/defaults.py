"""Fills in the choices that the user left open, from polarity and from what the eye can resolve."""

from dataclasses import replace
from typing import get_args

import numpy as np

from panel_model.methods import mixing, polarity, seats
from panel_model.methods.patterns import pattern
from panel_model.panel.channel import channels_of
from panel_model.panel.model import Panel
from panel_model.registry import SPLITS
from panel_model.settings import USUAL_DISTANCE, PatternName, Settings
from panel_model.vision.colour import lightness
from panel_model.vision.geometry import eye_position
from panel_model.vision.visibility import pixels_per_degree, tile_visibility

_COMPARED_AT = 60.0
"""Pixels per degree at which patterns are ranked when the screen is unknown."""


def _steady(settings: Settings, ways: int) -> list[PatternName]:
    """The equal-share patterns of this many ways that will not flicker."""
    names = [name for name in get_args(PatternName) if pattern(name).ways == ways and pattern(name).group]
    # Frame inversion unbalances every pattern alike, so it is no ground for a choice.
    inversion = None if settings.inversion == "frame" else settings.inversion
    return [name for name in names if not polarity.flickers_under(name, inversion, settings.subpixels)]


def _visibility(panel: Panel, settings: Settings, name: str, per_degree: float) -> float:
    white = panel.white() * settings.peak * (settings.white or panel.white().sum()) / panel.white().sum()
    return tile_visibility(pattern(name, settings.subpixels).tile, white, per_degree, settings.subpixels)


def _side_error(panel: Panel, settings: Settings, name: str, strength: float) -> float:
    """A quick stand-in for the full score: mean lightness error of green from the side."""
    green, shares = channels_of(panel, 8)[1], pattern(name).shares
    mix = mixing.softened(mixing.linear(green.tones, shares), green.tones, strength)
    seen = shares @ green.seen(mix, settings.angle or panel.side)
    return float(np.abs(lightness(seen) - lightness(green.light(green.tones) / green.white)).mean())


def located(settings: Settings) -> tuple[Settings, list[str]]:
    """The settings with `eye` at the one viewer's place, or unset among several seats; and any warning."""
    if len(settings.seats) > 1 and (settings.eye or settings.track != "off"):
        warning = "--eye and --track are for one viewer, so they do nothing with several seats"
        return replace(settings, eye=None, track="off"), [warning]
    if len(settings.seats) == 1 and settings.screen:
        x, y, z = eye_position(*seats.placed(settings)[0])
        seated = replace(settings, eye=(x, y, max(z, 50)))
        moved = settings.eye not in (None, seated.eye)
        return seated, ["--seat and --eye both place the viewer; --seat is used"] if moved else []
    if settings.track != "off":
        return settings.with_hints(eye=(0, 0, settings.distance or USUAL_DISTANCE)), []
    return settings, []


def resolved(panel: Panel, settings: Settings) -> tuple[Settings, list[str]]:
    """The settings with split, pattern and strength set, and a note on each choice.

    The strength stays unset where the fitted split is to find the most that is invisible.
    """
    settings = settings.with_hints(inversion=panel.inversion, input_bits=8)
    if settings.split is None and not settings.privacy and not settings.unused_by("fitted"):
        # One viewer needs no pattern. Among seats, the fit itself weighs how visible the pattern is.
        strength = 0.0 if settings.eye else 1.0 if settings.seats else None
        return settings.with_hints(split="fitted", strength=strength), []
    if settings.split is not None and SPLITS[settings.split].own_tile:
        return settings.with_hints(strength=1.0), []
    return _with_pattern(panel, settings)


def _with_pattern(panel: Panel, settings: Settings) -> tuple[Settings, list[str]]:
    distance = settings.distance or (float(np.linalg.norm(settings.eye)) if settings.eye else USUAL_DISTANCE)
    per_degree = pixels_per_degree(settings.ppi, distance) if settings.ppi else _COMPARED_AT

    def least_visible(names: list[PatternName]) -> PatternName:
        return min(names, key=lambda name: _visibility(panel, settings, name, per_degree))

    own_ways = (
        settings.ways if settings.ways and settings.alternate == "off" else max((settings.ways or 2) // 2, 2)
    )
    usual = settings.pattern or least_visible(
        _steady(settings, own_ways) or _steady(replace(settings, inversion="dot"), own_ways)
    )
    if settings.split is not None or settings.privacy or settings.strength is not None:
        split = settings.split or ("linear" if settings.privacy else "optimal")
        return settings.with_hints(split=split, pattern=usual, strength=1.0), []
    if settings.ppi is None:
        note = (
            f"using the optimal split on the {usual} pattern at full strength, since the pixel density is "
            "unknown; give --ppi or --screen to keep the pattern invisible"
        )
        return replace(settings, split="optimal", pattern=usual, strength=1.0), [note]

    names = [usual]
    if settings.pattern is None and settings.ways is None:
        names += [least_visible(steady) for ways in (4, 8) if (steady := _steady(settings, ways))]
    strengths = {
        name: max(float(np.floor(100 / max(_visibility(panel, settings, name, per_degree), 1))) / 100, 0.0)
        for name in names
    }
    best = min(names, key=lambda name: round(_side_error(panel, settings, name, strengths[name]), 2))
    note = (
        f"chose the optimal split, {pattern(best).ways} ways ({best}) at strength {strengths[best]:g}: "
        f"the most that Barten's contrast model calls invisible at {settings.ppi:.0f} ppi "
        f"from {distance:.0f} mm"
    )
    if strengths[best] < 0.5:
        note += "; for the full effect, with a fine texture that you can see, give --strength 1"
    return replace(settings, split="optimal", pattern=best, strength=strengths[best]), [note]
