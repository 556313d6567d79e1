"""What a fit is asked, and what it answers. Both are plain data, so that a fit can be cached."""

from dataclasses import dataclass

import numpy as np

from panel_model.arrays import Floats, Ints

POWER = 2.1
"""A pattern's drop in JOD goes with about this power of its contrast."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Curves are (3, 256): each channel's share of its own white at each level."""

    intended: Floats
    """The head-on curves."""
    views: Floats
    """(viewers, 3, 256) curves from each viewer's direction."""
    densities: tuple[float, ...]
    """Pixels a degree for each viewer."""
    keeps_tones: bool
    """The first viewer is head-on, and must see every flat tone as it is. If not, all viewers are equal."""
    tile: Ints
    """(3, H, W) ways."""
    to_xyz: Floats
    """From shares of white to XYZ over white's XYZ."""


@dataclass(frozen=True, eq=False)
class Fit:
    """One or more stages, from full strength downwards."""

    knots: Floats
    """(stages, 3, ways, knots) drive from 0 to 1, at even levels."""
    tones: Floats
    """(stages, 3, ways, 256) the same as head-on tones, at every level."""
    drops: Floats
    """(stages, viewers) what each loses on the photograph-like sample, in JOD."""
    untreated: Floats
    """(viewers,) the same with no treatment."""

    @property
    def strengths(self) -> Floats:
        """(stages,) falling from 1: how visible the pattern is head-on, as a share of the first stage's."""
        shares = ((self.drops[:, 0] + 1e-9) / (self.drops[0, 0] + 1e-9)) ** (1 / POWER)
        return np.minimum.accumulate(shares) * 0.999 ** np.arange(len(shares))

    def strength_at(self, drop: float) -> float:
        """The most, in hundredths, that costs the head-on viewer no more than this."""
        return min(float(np.floor(100 * (drop / (self.drops[0, 0] + 1e-9)) ** (1 / POWER))) / 100, 1.0)
