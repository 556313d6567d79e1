"""Light measured from rendered frames, not from the tables, so that patterns and dither count."""

import numpy as np

from panel_model.pipeline import reference
from panel_model.pipeline.compiler import compile_plan
from panel_model.settings import Settings
from panel_model.vision.geometry import HEAD_ON


def plan_for(panel, **settings):
    return compile_plan(panel, Settings(**settings))


def flat(colour, height=8, width=8, dtype=np.uint8):
    return np.full((height, width, 3), colour, dtype)


def grey_frames(plan, levels=range(256), dtype=np.uint8, size=None):
    """(frames, levels, H, W, 3) drive levels for flat greys, each over whole tiles."""
    across, down = size or np.lcm(np.lcm(plan.tile, plan.block), plan.threshold.shape[2:0:-1])
    picture = np.vstack([flat(level, down, across, dtype) for level in levels])
    frames = np.stack([reference.render(plan, picture, frame) for frame in range(plan.cycle)])
    return frames.reshape(plan.cycle, -1, down, across, 3)


def light_of(panel, plan, drive, angle=HEAD_ON):
    """cd/m² of each subpixel."""
    codes = drive >> (8 * drive.itemsize - plan.bits)
    return panel.curve(angle, plan.bits)[codes, np.arange(3)]


def worst_miss(panel, light):
    """For (256, ..., 3) light: how far any channel lies from its untreated self, as a share of its white."""
    untreated = panel.curve().reshape(256, *[1] * (light.ndim - 2), 3)
    return np.abs((light - untreated) / panel.white()).max()
