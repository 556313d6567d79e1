"""Scores a plan on flat colours, straight from its tables."""

from collections import Counter

import numpy as np

from panel_model.arrays import Floats, Ints
from panel_model.methods.alternation import hold_seconds
from panel_model.methods.colour_cube import white_relative_xyz
from panel_model.panel.channel import channels_of
from panel_model.panel.lag import lagged_tones
from panel_model.panel.model import Panel
from panel_model.pipeline import reference
from panel_model.pipeline.plan import Plan
from panel_model.vision.colour import ciede2000, to_lab
from panel_model.vision.geometry import Angle

_CHANNEL = np.arange(3)


def way_levels(plan: Plan, colours: Ints) -> Floats:
    """(ways, N, 3) mean drive from 0 to 1 in a flat area of each colour, at the screen's centre."""
    source = reference.input_levels(plan, colours)
    level = reference.table_levels(plan, source)
    variant = (
        np.full_like(level, plan.variants - 1)
        if plan.selector is None
        else reference.interpolate(plan.selector, level)
    )
    if plan.guard_limits.get("saturated") == 0:
        variant = np.where((source == 0) | (source == (1 << plan.input_bits) - 1), 0, variant)
    centre = plan.zones[0] * plan.zones[1] // 2 * plan.variants
    ways = np.arange(plan.tables.shape[1])[:, None, None]
    drive = plan.tables[centre + variant, ways, _CHANNEL, level].astype(np.int32)
    # Thresholds are evenly spread, so they show a drive to their own resolution.
    step = (1 << plan.fraction_bits) // len(np.unique(plan.threshold))
    return drive // step * step / (((1 << plan.bits) - 1) << plan.fraction_bits)


def _transitions(plan: Plan) -> dict[tuple[int, int], float]:
    """The share of time that a subpixel spends between each two ways; a still one pairs with itself."""
    now, then = plan.pattern.ravel(), np.roll(plan.pattern, 1, axis=0).ravel()
    if len(plan.pattern) > 1:
        now, then = now[now != then], then[now != then]
    pairs = Counter(zip(np.minimum(now, then).tolist(), np.maximum(now, then).tolist(), strict=True))
    return {pair: count / len(now) for pair, count in pairs.items()}


def mean_light(panel: Panel, plan: Plan, colours: Ints, angle: Angle) -> Floats:
    """(N, 3) cd/m² over the pattern's tile and cycle, with the crystal's lag if the ways alternate."""
    panel = panel.turned_to(plan.settings.rotation)
    levels, hold = way_levels(plan, colours), hold_seconds(plan.settings)
    light = np.zeros(colours.shape)
    transitions = _transitions(plan)
    for channel in channels_of(panel, plan.bits):
        tones = channel.tone(levels[..., channel.index])
        for (first, second), share in transitions.items():
            both = np.array(lagged_tones(channel, tones[first], tones[second], hold))
            light[:, channel.index] += share * channel.seen(both, angle).mean(axis=0)
    return light * panel.white(angle)


def intended_light(plan: Plan, colours: Ints) -> Floats:
    """(N, 3) head-on cd/m² that the colours are meant to have, before `peak`."""
    return plan.intended[_CHANNEL, reference.table_levels(plan, reference.input_levels(plan, colours))]


def lab_of(panel: Panel, shares_of_white: Floats) -> Floats:
    return to_lab(shares_of_white @ white_relative_xyz(panel).T)


def seen_lab(panel: Panel, plan: Plan, colours: Ints, angle: Angle) -> Floats:
    """CIELAB against the untreated white from the same direction, times `peak`."""
    panel = panel.turned_to(plan.settings.rotation)
    white = np.maximum(panel.white(angle), 1e-9) * plan.settings.peak
    return lab_of(panel, mean_light(panel, plan, colours, angle) / white)


def colour_error(panel: Panel, plan: Plan, colours: Ints, angle: Angle) -> Floats:
    """(N,) CIEDE2000 between what is seen from a direction and the intended head-on colour."""
    intended = lab_of(panel, intended_light(plan, colours) / panel.white())
    return ciede2000(seen_lab(panel, plan, colours, angle), intended)
