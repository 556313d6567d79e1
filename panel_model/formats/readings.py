"""What a file of luminance readings holds, before any smoothing."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from panel_model.arrays import Floats
from panel_model.errors import ContentError
from panel_model.formats.text import Word, number_in, thousands_mark, whole_in
from panel_model.panel.measured import MOST_DIRECTIONS, averaged, panel_from_samples
from panel_model.panel.model import Panel
from panel_model.panel.outliers import Mask, Outliers, find_outliers
from panel_model.values import ungrouped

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
        outliers = self.outliers()
        sound = self.only(~outliers.misread)
        return panel_from_samples(
            name,
            sound.levels / self.top,
            sound.light,
            sound.h,
            sound.v,
            bits=self.top.bit_length(),
            ambient=self.ambient,
            notes=tuple(f"{name}: {note}" for note in (*self.notes, *outliers.notes(self.names()))),
        )

    def only(self, rows: Mask) -> "Readings":
        h, v = self._directions()[rows].T
        return replace(self, levels=self.levels[rows], light=self.light[rows], h=h, v=v)

    def outliers(self) -> Outliers:
        """Each direction is judged on its own."""
        found = Outliers.none(len(self.levels))
        light = self.light.reshape(len(self.levels), -1)
        angles, group = np.unique(self._directions(), axis=0, return_inverse=True)
        for index, angle in enumerate(angles[:MOST_DIRECTIONS]):
            own = group == index
            found.add(own, find_outliers(self.levels[own] / self.top, light[own], rises=not angle.any()))
        return found

    def names(self) -> Iterator[str]:
        for level, (h, v) in zip(self.levels, self._directions().tolist(), strict=True):
            yield f"level {level:.0f}" + (f" from {h:g},{v:g}" if h or v else "")

    def _directions(self) -> Floats:
        return np.stack(np.broadcast_arrays(self.h, self.v, self.levels)[:2], axis=-1) + 0.0

    def greys(self) -> tuple[Floats, Floats]:
        """The distinct head-on levels in order, and the mean cd/m² of grey at each."""
        ahead = ~self._directions().any(axis=1)
        grey = self.light.reshape(len(self.levels), -1).sum(axis=1)
        return averaged(self.levels[ahead], grey[ahead])[:2]


def levels_in(words: list[Word], top: int, thousands: str = "") -> Floats:
    """A column of whole levels. 1,000 among plain numbers is a thousand; 1.000 beside 0.000 is one."""
    thousands = thousands or thousands_mark(word for _, word in words) or ",."
    return np.array([whole_in(word, line, "level", 0, top, thousands) for line, word in words], float)


def lights_in(
    words: list[Word], levels: Floats, what: str = "luminance", thousands: str = "", scale: float = 1
) -> Floats:
    """A column of cd/m². Where no number shows which mark is decimal, white must come out the brightest."""
    thousands = thousands or thousands_mark(word for _, word in words)
    light = np.array([light_in(ungrouped(word, thousands), line, what, scale) for line, word in words])
    if not thousands and light[levels == levels.max()].min() < light.max() / 10:
        grouped = scale * np.array([number_in(ungrouped(word, ",."), line) for line, word in words])
        if (grouped != light)[levels == levels.max()].any() and grouped.max() < 1e4:
            return np.maximum(grouped, 0)
    return light


def light_in(word: str, line: int | None, what: str = "luminance", scale: float = 1) -> float:
    """A reading in cd/m². A meter's noise can put black just under zero."""
    value = scale * number_in(ungrouped(word), line, what)
    if not -_METER_NOISE <= value <= _BRIGHTEST:
        raise ContentError(f"{what} cannot be {value:g}; give cd/m² from 0 to {_BRIGHTEST:.0f}", line)
    return max(value, 0.0)
