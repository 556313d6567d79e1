"""Finds the readings of a ramp that a meter got wrong: a slip, a pop-up, or the patch before."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from panel_model.arrays import Floats
from panel_model.panel.ramp_faults import FEWEST_LEVELS, abrupt_levels, next_fault, on_trend
from panel_model.vision.colour import lightness

_MOST_FAULTS = 20

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Outliers:
    misread: Mask
    """(N,) readings that their neighbours or repeats contradict."""
    disputed: Mask
    """(N,) repeats that disagree, where nothing tells which is right."""
    abrupt: Mask
    """(N,) readings at which the curve jumps or goes flat, which may be the display's own doing."""

    @classmethod
    def none(cls, count: int) -> "Outliers":
        return cls(*np.zeros((3, count), bool))

    def add(self, rows: Mask, among: "Outliers") -> None:
        """Take in what was found among some of the readings."""
        self.misread[rows] |= among.misread
        self.disputed[rows] |= among.disputed
        self.abrupt[rows] |= among.abrupt

    def notes(self, names: Iterable[str], fate: str = "left out") -> list[str]:
        """`names` has each reading's level, as the user would look it up."""
        named, found = np.array(list(names)), []
        if self.misread.any():
            found.append(
                f"misread, to judge by the other readings, and {fate}: {_listed(named[self.misread])}; "
                "measure again if that is in doubt"
            )
        if self.disputed.any():
            found.append(
                f"repeated readings disagree, and are averaged: {_listed(named[self.disputed])}; "
                "keep one series of readings in a file"
            )
        if (abrupt := self.abrupt & ~self.misread).any():
            found.append(
                f"the light jumps or stops rising at {_listed(named[abrupt])}; unless the display does that, "
                "measure again with dimming and power saving off"
            )
        return found


def _listed(names: NDArray[np.str_]) -> str:
    distinct = list(dict.fromkeys(names.tolist()))
    return ", ".join(distinct[:5]) + (f" and {len(distinct) - 5} more" if len(distinct) > 5 else "")


def find_outliers(levels: Floats, light: Floats, *, rises: bool = True, tolerance: float = 1.2) -> Outliers:
    """`levels` is (N,) from 0 to 1, and `light` (N, C) in any one unit. From the side, light may fall.

    `tolerance` is in L*; 1.2 is about three 8-bit levels.
    """
    found = Outliers.none(len(levels))
    misread = found.misread
    if len(levels) < 2 or light.max() <= 0:
        return found
    second, brightest = np.sort(light.sum(axis=1))[-2:]
    shares = np.maximum(light, 0) / max(min(brightest, 2 * second), 1e-3 * brightest, 1e-9)
    seen = lightness(shares)
    places, group = np.unique(levels.round(9), return_inverse=True)
    curve, spread = _medians(group, seen)

    doubtful = np.flatnonzero(spread > tolerance)
    if len(doubtful) > max(2, (np.bincount(group) > 1).sum() / 4):  # Two series, not a few slips.
        return replace(found, disputed=np.isin(group, doubtful))
    for index in doubtful[:_MOST_FAULTS]:
        own = np.flatnonzero(group == index)
        expected = on_trend(places, curve, index) if len(places) >= FEWEST_LEVELS else None
        misread[own] = _odd_repeats(seen[own], expected, tolerance)
    curve, spread = _medians(group[~misread], seen[~misread])

    total = _medians(group[~misread], shares[~misread].sum(axis=1, keepdims=True))[0][:, 0]

    kept = np.arange(len(places))
    for _ in range(_MOST_FAULTS):
        if not (run := next_fault(places[kept], curve[kept], total[kept], tolerance, rises)):
            break
        kept = np.delete(kept, run)
    misread |= ~np.isin(group, kept)
    abrupt = kept[abrupt_levels(places[kept], total[kept], tolerance) if rises else []]
    return Outliers(misread, (spread > tolerance)[group] & ~misread, np.isin(group, abrupt))


def _medians(group: NDArray[np.intp], seen: Floats) -> tuple[Floats, Floats]:
    """Each level's (C,) median, and how far apart its readings lie."""
    count = np.bincount(group)
    first = np.cumsum(count) - count
    ordered = np.stack([channel[np.lexsort((channel, group))] for channel in seen.T], axis=-1)
    middle = (ordered[first + (count - 1) // 2] + ordered[first + count // 2]) / 2
    return middle, (ordered[first + count - 1] - ordered[first]).max(axis=1)


def _odd_repeats(seen: Floats, expected: Floats | None, tolerance: float) -> Mask:
    miss = np.abs(seen - np.median(seen, axis=0)).max(axis=1)
    if (miss < tolerance / 2).mean() > 0.5:
        return miss > tolerance
    if expected is None:
        return np.zeros(len(seen), bool)
    miss = np.abs(seen - expected).max(axis=1)
    return miss > 2 * miss.min() + tolerance
