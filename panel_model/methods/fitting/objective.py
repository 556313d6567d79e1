"""What a set of curves costs one viewer, and the gradient of that.

*Light* here is (3, ways, 256): each way's share of white at each level, from the viewer's direction.
"""

from dataclasses import dataclass

import numpy as np

from panel_model.arrays import Floats, Ints
from panel_model.methods.fitting.problem import Problem
from panel_model.methods.fitting.samples import dark_ramp, dead_leaves, themed_text
from panel_model.vision.difference import VisibleDifference

CHANNEL = np.arange(3)[:, None, None]
_LAB = np.array([[0, 116, 0], [500, -500, 0], [0, 200, -200]], float)
_BLOCK = 8
"""Pixels each way over which colour is averaged."""
_RIPPLE_STEP = 15
"""Levels: about a knot."""
_CAST = 2.5
"""What a grey's chroma counts beside the fourth power of a step."""


class Lab:
    """CIELAB, less L*'s offset, of (3, N) shares of white; `back` carries a gradient the other way."""

    def __init__(self, light: Floats, to_xyz: Floats) -> None:
        ratio = to_xyz @ light
        root = np.cbrt(np.maximum(ratio, (6 / 29) ** 3))
        self._slope, self._to_xyz = 1 / (3 * root * root), to_xyz
        self.value = _LAB @ (root + (ratio - root**3) * self._slope)

    def back(self, gradient: Floats) -> Floats:
        return self._to_xyz.T @ (_LAB.T @ gradient * self._slope)


def _block_means(light: Floats) -> Floats:
    rows = light.reshape(3, -1, _BLOCK, light.shape[2]).mean(axis=2)
    return rows.reshape(3, -1, _BLOCK).mean(axis=2)


def _tolerances(lab: Floats) -> Floats:
    """(3, 3, N) from a step in CIELAB to lightness, chroma and hue, as CIEDE2000 weighs them here."""
    from_mid, chroma = (lab[0] - 66) ** 2, np.hypot(lab[1], lab[2])
    hue, zero = np.arctan2(lab[2], lab[1]), np.zeros_like(chroma)
    return np.array([
        np.array([zero + 1, zero, zero]) / (1 + 0.015 * from_mid / np.sqrt(20 + from_mid)),
        np.array([zero, np.cos(hue), np.sin(hue)]) / (1 + 0.045 * chroma),
        np.array([zero, -np.sin(hue), np.cos(hue)]) / (1 + 0.015 * chroma),
    ])  # fmt: skip


@dataclass(frozen=True, eq=False)
class Cost:
    value: float
    gradient: Floats
    """In light."""


class Sample:
    """One of the sample pictures, as one viewer compares it with what was intended."""

    def __init__(self, levels: Ints, problem: Problem, per_degree: float) -> None:
        self._levels, self._to_xyz = levels, problem.to_xyz
        meant = problem.intended[CHANNEL, levels]
        self._difference = VisibleDifference(meant, per_degree, problem.to_xyz)
        self._lab = Lab(_block_means(meant), problem.to_xyz).value
        self._tolerances = _tolerances(self._lab)

    def costs(self, light: Floats, tile: Ints) -> tuple[Cost, Cost]:
        """The drop in JOD, and the mean colour error of blocks, under a (3, H, W) tile of ways."""
        _, height, width = self._levels.shape
        rows = np.tile(
            (CHANNEL * light.shape[1] + tile) * 256, (1, height // tile.shape[1], width // tile.shape[2])
        )
        entries = rows + self._levels
        seen = light.astype(np.float32).take(entries)

        def in_light(gradient: Floats) -> Floats:
            totals = np.bincount(entries.ravel(), gradient.ravel(), light.size)
            return totals.astype(float, copy=False).reshape(light.shape)

        drop, gradient = self._difference.loss(seen)
        lab = Lab(_block_means(seen), self._to_xyz)
        parts = np.einsum("ijn,jn->in", self._tolerances, lab.value - self._lab)
        errors = np.sqrt((parts**2).sum(axis=0) + 0.01)
        per_block = lab.back(np.einsum("ijn,in->jn", self._tolerances, parts / errors)) / (height * width)
        per_pixel = per_block.reshape(3, height // _BLOCK, -1).repeat(_BLOCK, axis=1).repeat(_BLOCK, axis=2)
        return Cost(drop, in_light(gradient)), Cost(float(errors.mean()), in_light(per_pixel))


def sample_pictures() -> list[tuple[Ints, float]]:
    """Each with its weight."""
    return [(dead_leaves(), 0.7), (themed_text(), 0.3), (dark_ramp(), 0.12)]


def tone_cost(light: Floats, intended: Floats) -> Cost:
    """The mean squared error of each channel's flat tones, in about units of L*."""
    mean = light.mean(axis=1) + 0.004
    error = 116 * (np.cbrt(mean) - np.cbrt(intended + 0.004))
    slope = 2 * error * 116 / (3 * np.cbrt(mean) ** 2) / error.size
    return Cost(float(np.mean(error**2)), slope[:, None] / light.shape[1])


def contour_cost(light: Floats, intended: Floats, to_xyz: Floats) -> Cost:
    """Of a grey ramp: the fourth power of its steps, so that none stands out, and its colour cast."""
    lab = Lab(light.mean(axis=1), to_xyz)
    weights = np.array([[1.0], [4], [3]])
    steps, cast = np.diff(lab.value), (lab.value - Lab(intended, to_xyz).value) * [[0], [1], [1]]
    squares = (weights * steps**2).sum(axis=0)
    # Linear once it is large, so that a panel's own cast does not swamp the fit.
    chroma = np.sqrt((cast**2).sum(axis=0) + 1)
    pull = -np.diff(np.pad(4 * squares * weights * steps, ((0, 0), (1, 1)))) + _CAST * cast / chroma
    value = (np.sum(squares**2) + _CAST * np.sum(chroma)) / len(squares)
    return Cost(float(value), lab.back(pull)[:, None] / (light.shape[1] * len(squares)))


def ripple_cost(light: Floats) -> Cost:
    """The squared curvature of each channel's lightness. Its ripples show as waves of hue."""
    mean = light.mean(axis=1)[:, ::_RIPPLE_STEP] + 0.004
    bends = np.diff(116 * np.cbrt(mean), 2)
    pull = np.zeros((3, 1, light.shape[2]))
    slope = 116 / (3 * np.cbrt(mean) ** 2)
    pull[:, 0, ::_RIPPLE_STEP] = np.diff(np.pad(2 * bends, ((0, 0), (2, 2))), 2) * slope
    return Cost(float(np.mean(bends**2)), pull / (bends.size * light.shape[1]))
