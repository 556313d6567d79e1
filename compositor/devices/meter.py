"""What a light meter is asked to read, and one that reads a model."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from panel_model.arrays import Floats
from panel_model.panel.lag import lagged
from panel_model.panel.model import Panel
from panel_model.vision.geometry import HEAD_ON, Angle

Levels = tuple[int, int, int]


@dataclass(frozen=True)
class Patch:
    """Alternate lines of two colours, seen from a direction. A solid patch has the same one twice."""

    first: Levels
    second: Levels
    angle: Angle = HEAD_ON
    hold: int = 0
    """Refreshes after which the lines swap; 0 if they stand still."""


class MeterAsks(Exception):
    """The meter needs something of the user. Read again once it is done."""


class Meter(Protocol):
    def read(self, patch: Patch) -> Floats:
        """CIE XYZ in cd/m² of the patch, which is on the screen."""

    def close(self) -> None: ...


class SimulatedMeter:
    """Reads a panel model, with the noise of a good colorimeter."""

    def __init__(self, panel: Panel, refresh: float) -> None:
        self._panel, self._refresh = panel, refresh
        self._noise = np.random.default_rng(0)

    def read(self, patch: Patch) -> Floats:
        first, second = np.divide([patch.first, patch.second], 255)
        if patch.hold:
            first, second = lagged(self._panel, first, second, patch.hold / self._refresh)
        xyz = self._panel.to_xyz() @ self._panel.emit([first, second], patch.angle).mean(axis=0)
        return xyz * self._noise.normal(1, 0.001) + self._noise.normal(0, 0.001, 3)

    def close(self) -> None: ...
