"""Measuring with no meter: alternate lines of two levels give their mean light, from any direction.

The observer finds the solid level that matches. Black and white give the half-way level, and halving
again gives the rest. A *tone* is light from the observer's direction, from 0 at its least to 1 at white.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np

from panel_model.arrays import Floats
from panel_model.panel.measured import GAMMA, panel_from_samples
from panel_model.panel.model import Panel
from panel_model.vision.geometry import Angle

MATCHES = 8
"""For each direction. A side has one more question, which looks for an inversion."""

GAP = 16
"""Levels between the two solid greys whose likeness marks a turn of the curve."""

_DEEPEST_INVERSION = 224


@dataclass(frozen=True)
class Question:
    lines: tuple[int, int]
    choices: range
    turn: Literal["valley", "peak"] | None = None
    """No lines, but a grey `GAP` above the choice: where does the choice stop being darker, or brighter?"""


Ask = Callable[[Question], int]


def _halved(ask: Ask, darkest: int, count: int) -> Floats:
    """The tones of the levels from `darkest` to white."""
    tones = {darkest: 0.0, 255: 1.0}

    def doubt(pair: tuple[int, int]) -> float:
        dark, bright = pair
        return (bright - dark - 1) * (tones[bright] ** (1 / GAMMA) - tones[dark] ** (1 / GAMMA))

    for _ in range(count):
        dark, bright = max(pairwise(sorted(tones)), key=doubt)
        tones[ask(Question((dark, bright), range(dark + 1, bright)))] = (tones[dark] + tones[bright]) / 2
    return _through(tuple(level - darkest for level in tones), tuple(tones.values()))


@lru_cache(maxsize=64)  # The questions are replayed after every answer.
def _through(steps: tuple[int, ...], tones: tuple[float, ...]) -> Floats:
    fitted = panel_from_samples("matches", np.divide(steps, max(steps)), tones)
    return fitted.emit(np.linspace([0] * 3, [1] * 3, max(steps) + 1)).sum(axis=1)


def head_on_tones(ask: Ask, count: int = MATCHES) -> Floats:
    """(256,)."""
    return _halved(ask, 0, count)


def side_tones(ask: Ask) -> Floats:
    """(256,). From the side, a TN panel's curve can fall, or rise and fall, before it climbs to white."""
    valley = ask(Question((0, 0), range(_DEEPEST_INVERSION), "valley")) + GAP // 2
    if valley < 2 * GAP:
        return head_on_tones(ask)
    peak = ask(Question((0, 0), range(valley - GAP), "peak")) + GAP // 2
    above = _halved(ask, valley, MATCHES - 3)

    def tone(level: int) -> float:
        return above[ask(Question((level, level), range(valley, 256))) - valley]

    black = tone(0)
    if peak < GAP:
        roots = np.sqrt([black, tone(valley // 2), 0])
        return np.append(np.interp(range(valley), [0, valley // 2, valley], roots) ** 2, above)
    top = tone(peak)
    rise = black + (top - black) * np.sin(np.linspace(0, np.pi / 2, peak, endpoint=False))
    fall = top * np.cos(np.linspace(0, np.pi / 2, valley - peak, endpoint=False)) ** 2
    return np.concatenate([rise, fall, above])


def head_on_light(tones: Floats, like: Panel) -> Floats:
    """(256, 3) cd/m². Matching cannot tell how bright the ends are, so those are a similar panel's."""
    black, white = like.samples(0, 0)[[0, -1]]
    return black + tones[:, None] * (white - black)


def side_light(tones: Floats, head_on: Floats, like: Panel, angle: Angle) -> Floats:
    """(256, 3) cd/m². A channel that runs ahead of grey head-on does so from the side too."""
    similar = like.samples(*angle) * head_on[-1] / like.white()
    white = similar[-1]
    least = np.minimum(similar.min(axis=0), white / 2)
    above_black = head_on - head_on[0]
    grey = above_black.sum(axis=1) / above_black[-1].sum()
    return least + np.interp(above_black / above_black[-1], grey, tones) * (white - least)
