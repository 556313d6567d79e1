"""Displays for tests: presets with changes, written as a user would write them."""

from compositor.store.presets import _preset
from panel_model.physics.description import display_from, flattened


def changed(preset, **tables):
    return display_from(flattened({"version": 1, "based_on": preset, **tables}, _preset))


def grey(panel, angle):
    """Luminance of each grey, as a share of white from the same direction."""
    light = panel.curve(angle).sum(axis=1)
    return light / light[-1]
