"""A user's look-up table: three curves, a colour cube, or curves that feed a cube."""

import math
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from panel_model.arrays import Floats

_FINE_CELLS = 63
_UNSEEN = 0.5 / 255


def unit_domain() -> Floats:
    return np.array([[0.0] * 3, [1.0] * 3])


def grid(cells: int) -> Floats:
    """The cube that changes nothing."""
    axis = np.linspace(0, 1, cells + 1)
    return np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), -1)


@dataclass(frozen=True, eq=False)
class Lut:
    curves: Floats | None = None
    """(N, 3) outputs for inputs evenly spaced over `curve_domain`."""
    cube: Floats | None = None
    """(N, N, N, 3) outputs, indexed red, green, blue, for inputs evenly spaced over `cube_domain`."""
    curve_domain: Floats = field(default_factory=unit_domain)
    """(2, 3): each channel's lowest input, then its highest. Past either, the end holds."""
    cube_domain: Floats = field(default_factory=unit_domain)
    output: "Lut | None" = None
    """Curves that follow the cube."""

    def shape(self, colours: ArrayLike) -> Floats:
        """(..., 3) after the curves: the result, or with a cube the place along its axes from 0 to 1."""
        value = np.asarray(colours, float)
        if self.curves is not None:
            inputs = np.linspace(self.curve_domain[0], self.curve_domain[1], len(self.curves))
            value = np.stack(
                [np.interp(value[..., c], inputs[:, c], self.curves[:, c]) for c in range(3)], -1
            )
        if self.cube is None:
            return value
        low, high = self.cube_domain
        return np.clip((value - low) / (high - low), 0, 1)

    def apply(self, colours: ArrayLike) -> Floats:
        """(..., 3) through the whole table, not clipped."""
        if self.cube is None:
            return self.shape(colours)
        return self.last_curves(_tetrahedral(self.cube, self.shape(colours)))

    def last_curves(self, colours: Floats) -> Floats:
        """(..., 3) through what follows the cube, or the whole table if it has none."""
        curves = self if self.cube is None else self.output
        return colours if curves is None else curves.shape(colours)

    def fine_cube(self, least_cells: int) -> Floats:
        """The same table on more nodes. Whole cuts leave the tetrahedra's faces where they were."""
        assert self.cube is not None
        cells = len(self.cube) - 1
        if cells >= least_cells:
            return self.cube
        return _tetrahedral(self.cube, grid(cells * math.ceil(least_cells / cells)))

    def clipped_cube(self) -> Floats:
        """Nodes from 0 to 1 that interpolate to the clipped result.

        Clipping a node bends every cell around it, so a cube that overshoots is first cut into small cells.
        """
        assert self.cube is not None
        overshoots = np.abs(self.cube - self.cube.clip(0, 1)).max() > _UNSEEN
        return (self.fine_cube(_FINE_CELLS) if overshoots else self.cube).clip(0, 1)


def _tetrahedral(cube: Floats, place: Floats) -> Floats:
    """Walks from a cell's dark corner to its bright one, along the axis with the largest fraction first."""
    scaled = place * (len(cube) - 1)
    node = np.minimum(scaled.astype(np.intp), len(cube) - 2)
    fraction = scaled - node
    here = result = cube[tuple(np.moveaxis(node, -1, 0))]
    for axis in np.moveaxis(np.argsort(-fraction, axis=-1), -1, 0):
        node = node + np.eye(3, dtype=np.intp)[axis]
        there = cube[tuple(np.moveaxis(node, -1, 0))]
        result = result + np.take_along_axis(fraction, axis[..., None], -1) * (there - here)
        here = there
    return result
