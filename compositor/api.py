"""Panel and settings in, plan out; array in, frames out."""

from collections.abc import Generator
from typing import Literal

import numpy as np

from compositor.gpu.backends import renderer
from compositor.store.panels import load_panel
from compositor.store.plans import make_plan
from panel_model.arrays import Ints
from panel_model.errors import OffaxisError
from panel_model.panel.model import Panel
from panel_model.pipeline.plan import Plan
from panel_model.settings import Settings

__all__ = ["OffaxisError", "Panel", "Plan", "Settings", "frames", "load_panel", "make_plan", "render"]

Backend = Literal["gl", "cpu"]


def render(plan: Plan, picture: Ints, frame: int = 0, *, backend: Backend = "gl") -> Ints:
    """Drive levels for an (H, W, 3) uint8 or uint16 picture: uint8, or uint16 for a 10-bit panel."""
    picture = _checked(picture)
    with renderer(plan, backend) as draw:
        return draw(picture, frame)


def frames(plan: Plan, picture: Ints, *, backend: Backend = "gl") -> Generator[Ints, None, None]:
    """`render` for each frame of the plan's cycle; a still plan has one."""
    picture = _checked(picture)
    with renderer(plan, backend) as draw:
        for frame in range(plan.cycle):
            yield draw(picture, frame)


def _checked(picture: Ints) -> Ints:
    array = np.asarray(picture)
    unsigned = array.dtype.kind == "u" and array.itemsize <= 2
    if not unsigned or array.ndim != 3 or array.shape[2] != 3 or not array.size:
        raise OffaxisError(
            f"a picture cannot be {array.dtype} of shape {array.shape}; "
            "give uint8 or uint16 of shape (height, width, 3)"
        )
    return array.astype(array.dtype.newbyteorder("="), copy=False)
