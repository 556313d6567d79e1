"""Finds the readings of a ramp that a meter got wrong: a slip, a pop-up, or the patch before."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from panel_model.arrays import Floats
from panel_model.panel.measured import NEAR_WHITE
from panel_model.vision.colour import lightness

_FEWEST_LEVELS = 7
"""With fewer, a misreading cannot be told from the curve's own shape."""
_LONGEST_RUN = 4
_MOST_FAULTS = 20
_SIDE_LENIENCY = 3
"""From the side, a real curve can turn sharply."""

Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Outliers:
    misread: Mask
    """(N,) readings that their neighbours or repeats contradict."""
    disputed: Mask
    """(N,) repeats that disagree, where nothing tells which is right."""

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
        return found


def _listed(names: NDArray[np.str_]) -> str:
    distinct = list(dict.fromkeys(names.tolist()))
    return ", ".join(distinct[:5]) + (f" and {len(distinct) - 5} more" if len(distinct) > 5 else "")


def find_outliers(levels: Floats, light: Floats, *, rises: bool = True, tolerance: float = 1.2) -> Outliers:
    """`levels` is (N,) from 0 to 1, and `light` (N, C) in any one unit. From the side, light may fall.

    `tolerance` is in L*; 1.2 is about three 8-bit levels.
    """
    misread, disputed = np.zeros((2, len(levels)), bool)
    if len(levels) < 2 or light.max() <= 0:
        return Outliers(misread, disputed)
    second, brightest = np.sort(light.sum(axis=1))[-2:]
    seen = lightness(np.maximum(light, 0) / max(min(brightest, 2 * second), 1e-3 * brightest, 1e-9))
    places, group = np.unique(levels.round(9), return_inverse=True)
    curve, spread = _medians(group, seen)

    doubtful = np.flatnonzero(spread > tolerance)
    if len(doubtful) > max(2, (np.bincount(group) > 1).sum() / 4):  # Two series, not a few slips.
        return Outliers(misread, np.isin(group, doubtful))
    for index in doubtful[:_MOST_FAULTS]:
        own = np.flatnonzero(group == index)
        expected = _expected(places, curve, index) if len(places) >= _FEWEST_LEVELS else None
        misread[own] = _odd_repeats(seen[own], expected, tolerance)
    curve, spread = _medians(group[~misread], seen[~misread])

    kept = np.arange(len(places))
    for _ in range(_MOST_FAULTS):
        if len(kept) < _FEWEST_LEVELS:
            break
        ramp = places[kept], curve[kept], tolerance if rises else _SIDE_LENIENCY * tolerance, rises
        if not (run := _worst_run(*ramp) or _wrong_end(*ramp)):
            break
        kept = np.delete(kept, run)
    misread |= ~np.isin(group, kept)
    return Outliers(misread, (spread > tolerance)[group] & ~misread)


def _medians(group: NDArray[np.intp], seen: Floats) -> tuple[Floats, Floats]:
    """Each level's (C,) median, and how far apart its readings lie."""
    count = np.bincount(group)
    first = np.cumsum(count) - count
    ordered = np.stack([channel[np.lexsort((channel, group))] for channel in seen.T], axis=-1)
    middle = (ordered[first + (count - 1) // 2] + ordered[first + count // 2]) / 2
    return middle, (ordered[first + count - 1] - ordered[first]).max(axis=1)


def _expected(places: Floats, curve: Floats, index: int) -> Floats:
    """A level's value on the line through its two neighbours, or at an end through the next two."""
    middle = min(max(index, 1), len(places) - 2)
    a, b = (each for each in range(middle - 1, middle + 2) if each != index)
    return curve[a] + (curve[b] - curve[a]) * (places[index] - places[a]) / (places[b] - places[a])


def _odd_repeats(seen: Floats, expected: Floats | None, tolerance: float) -> Mask:
    miss = np.abs(seen - np.median(seen, axis=0)).max(axis=1)
    if (miss < tolerance / 2).mean() > 0.5:
        return miss > tolerance
    if expected is None:
        return np.zeros(len(seen), bool)
    miss = np.abs(seen - expected).max(axis=1)
    return miss > 2 * miss.min() + tolerance


def _worst_run(places: Floats, curve: Floats, tolerance: float, rises: bool) -> list[int]:
    """Neighbouring levels that lie further from the chord past them than any bend or noise explains."""
    slopes = np.diff(curve, axis=0) / np.diff(places)[:, None]
    best, found, noise = 0.0, [], np.zeros(1)
    for length in range(1, min(_LONGEST_RUN, len(places) // 5) + 1):
        before = np.arange(len(places) - length - 1)
        after = before + length + 1
        span = (places[after] - places[before])[:, None]
        slope = (curve[after] - curve[before]) / span
        inside = before + np.arange(1, length + 1)[:, None]
        miss = np.abs(curve[inside] - curve[before] - slope * (places[inside] - places[before])[..., None])
        if length == 1:
            noise = np.median(miss[0], axis=0)
        # A real bend shows as a change of slope on either side. At an end there is one side only.
        sides = slopes[np.maximum(before - 1, 0)], slopes[np.minimum(after, len(slopes) - 1)]
        left, right = (np.abs(side - slope) for side in sides)
        left[0], right[-1] = 2 * right[0], 2 * left[-1]
        bend = np.maximum(left, right) * span
        if rises:  # No bend explains a reading that is out of order.
            beyond = np.maximum(curve[inside] - curve[after], curve[before] - curve[inside]).min(axis=0)
            bend[(beyond > 2 * tolerance) & (slope >= 0)] = 0
        excess = (miss.min(axis=0) - tolerance - 4 * noise - bend).max(axis=1)
        for end in (0, -1):  # Levels that are crushed into black or white are the display's own doing.
            if np.abs(curve[inside[:, end]] - curve[end]).max() < tolerance:
                excess[end] = 0
        if excess.max() > best:
            best, found = excess.max(), inside[:, excess.argmax()].tolist()
    return found


def _wrong_end(places: Floats, curve: Floats, tolerance: float, rises: bool) -> list[int]:
    """Black or white, if out of order or far beyond the trend. A ramp that clips is not at fault."""
    last = len(places) - 1
    for length in range(1, min(_LONGEST_RUN, len(places) // 5) + 1) if rises else ():
        if (curve[:length].min(axis=0) > curve[length] + 3 * tolerance).any():
            return list(range(length))
        falls = (curve[-length:].max(axis=0) < curve[last - length] - 3 * tolerance).any()
        if falls and places[last - length] >= NEAR_WHITE:
            return list(range(last + 1 - length, last + 1))
    allowed = 8 * tolerance + 2 * np.abs(_expected(places, curve, last) - curve[-2])
    return [last] if places[-2] >= NEAR_WHITE and (np.abs(curve[-1] - curve[-2]) > allowed).any() else []
