"""One channel's curves, in the units that the splits work in."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from panel_model.arrays import Floats
from panel_model.errors import OffaxisError
from panel_model.panel.model import Panel
from panel_model.vision.geometry import Angle


@dataclass(frozen=True, eq=False)
class Channel:
    """A *level* runs from 0 to 1; a *tone* is head-on light, from 0 at black to 1 at white.

    Between two codes the tone is a straight line, since that is what dithering them gives.
    """

    panel: Panel
    index: int
    bits: int
    tones: Floats
    """One for each drive code, strictly rising."""
    black: float
    white: float

    def tone(self, level: ArrayLike) -> Floats:
        return np.interp(np.asarray(level, float), np.linspace(0, 1, len(self.tones)), self.tones)

    def level(self, tone: ArrayLike) -> Floats:
        return np.interp(np.asarray(tone, float), self.tones, np.linspace(0, 1, len(self.tones)))

    def light(self, tone: Floats) -> Floats:
        """Head-on cd/m²."""
        return self.black + tone * (self.white - self.black)

    def seen(self, tone: Floats, angle: Angle) -> Floats:
        """Light from a direction, as a share of this channel's white from there."""
        curve = self.panel.curve(angle, self.bits)[:, self.index]
        return np.interp(tone, self.tones, curve / max(curve[-1], 1e-9))


def channels_of(panel: Panel, bits: int) -> list[Channel]:
    channels = []
    for index, light in enumerate(panel.curve(bits=bits).T):
        if not light[-1] > light[0]:
            colour = ("red", "green", "blue")[index]
            raise OffaxisError(
                f"panel {panel.name}: {colour} is no brighter at white than at black; measure it again"
            )
        # The faint ramp gives flat stretches of a measured curve an inverse.
        rising = np.maximum.accumulate(light - light[0]) + np.linspace(0, 1e-10 * light[-1], len(light))
        channels.append(Channel(panel, index, bits, rising / rising[-1], float(light[0]), float(light[-1])))
    return channels
