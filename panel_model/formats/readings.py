"""What a file of luminance readings holds, before any smoothing."""

from dataclasses import dataclass

import numpy as np

from panel_model.arrays import Floats
from panel_model.errors import ContentError
from panel_model.formats.text import number_in
from panel_model.panel.measured import averaged, panel_from_samples
from panel_model.panel.model import Panel

ASSUMED_WHITE = 100.0
NO_LUMINANCE = (
    f"the file gives no absolute luminance, so white is taken as {ASSUMED_WHITE:g} cd/m²; "
    "give the real one to `offaxis panel import --white`"
)

_METER_NOISE = 0.05
_BRIGHTEST = 1e5


@dataclass(frozen=True, eq=False)
class Readings:
    levels: Floats
    """(N,) from 0 to `top`."""
    light: Floats
    """(N,) cd/m² of grey, or (N, 3) of the subpixels, without `ambient`."""
    top: int
    """The level of white."""
    h: Floats | float = 0.0
    v: Floats | float = 0.0
    ambient: float = 0.0
    notes: tuple[str, ...] = ()

    def panel(self, name: str) -> Panel:
        return panel_from_samples(
            name,
            self.levels / self.top,
            self.light,
            self.h,
            self.v,
            bits=self.top.bit_length(),
            ambient=self.ambient,
            notes=tuple(f"{name}: {note}" for note in self.notes),
        )

    def greys(self) -> tuple[Floats, Floats]:
        """The distinct head-on levels in order, and the mean cd/m² of grey at each."""
        ahead = np.broadcast_to((np.asarray(self.h) == 0) & (np.asarray(self.v) == 0), self.levels.shape)
        grey = self.light.reshape(len(self.levels), -1).sum(axis=1)
        return averaged(self.levels[ahead], grey[ahead])[:2]


def light_in(word: str, line: int | None, what: str = "luminance") -> float:
    """A reading in cd/m². A meter's noise can put black just under zero."""
    value = number_in(word, line, what)
    if not -_METER_NOISE <= value <= _BRIGHTEST:
        raise ContentError(f"{what} cannot be {value:g}; give cd/m² from 0 to {_BRIGHTEST:.0f}", line)
    return max(value, 0.0)
