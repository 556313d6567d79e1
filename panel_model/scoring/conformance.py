"""How closely measured greys follow a target, by the contrast response of AAPM Task Group 18."""

from dataclasses import dataclass

import numpy as np

from panel_model.arrays import Floats
from panel_model.calibration import gsdf
from panel_model.calibration.targets import target_curve
from panel_model.errors import ContentError

LIMITS = (10, 20)
"""Percent of contrast error allowed for a diagnostic display, and for any other."""

_FEWEST_LEVELS = 9


@dataclass(frozen=True, eq=False)
class Conformance:
    target: str
    levels: Floats
    """(N,) the drive levels judged."""
    measured: Floats
    """(N,) cd/m², ambient light included."""
    wanted: Floats

    @property
    def errors(self) -> Floats:
        """(N - 1,) each step's contrast over the target's, less 1."""
        return contrast(self.measured) / contrast(self.wanted) - 1

    @property
    def worst(self) -> float:
        return float(np.abs(self.errors).max())

    @property
    def luminance_ratio(self) -> float | None:
        return float(self.measured[-1] / self.measured[0]) if self.measured[0] > 0 else None

    @property
    def jnds(self) -> Floats:
        """(N - 1,) just-noticeable differences in each step."""
        return np.diff(gsdf.jnd_index(self.measured))

    def passes(self, percent: float) -> bool:
        return self.worst <= percent / 100


def contrast(light: Floats) -> Floats:
    """Each step's rise over its mean luminance."""
    return 2 * np.diff(light) / np.maximum(light[1:] + light[:-1], 1e-300)


def judge(levels: Floats, light: Floats, top: int, target: str, count: int = 18) -> Conformance:
    """Judge the `count` readings nearest to even steps. Nothing is interpolated, which would hide faults.

    `levels` rise from 0 to `top`, and `light` includes ambient light.
    """
    # TG18's 12-bit patterns end at 4080.
    if not len(levels) or levels[0] > 0 or levels[-1] < 0.995 * top:
        raise ContentError(f"black or white is missing; measure levels 0 and {top} head-on")
    if len(levels) < (count if count > 18 else _FEWEST_LEVELS):
        raise ContentError(
            f"{len(levels)} greys are too few for a check at {count} levels; measure {count}, evenly spaced"
        )
    chosen = np.unique(np.abs(np.linspace(0, levels[-1], count)[:, None] - levels).argmin(axis=1))
    levels, light = levels[chosen], light[chosen]
    if light[-1] <= light[0]:
        raise ContentError("white is no brighter than black; give luminance in cd/m², rising with the level")
    wanted = target_curve(target, levels / levels[-1], float(light[0]), float(light[-1]))
    if not (contrast(wanted) > 0).all():
        raise ContentError(
            f"{target} has no steps from {light[0]:g} to {light[-1]:g}; give luminance in cd/m²"
        )
    return Conformance(target, levels, light, wanted)
