"""The least side error that any mix of so many ways can have: what the optimiser is judged against.

It shares none of the optimiser's shortcuts. Every mix is tried, and each colour is free of its neighbours.
"""

import numpy as np

from panel_model.arrays import Floats
from panel_model.panel.channel import Channel, channels_of
from panel_model.panel.model import Panel
from panel_model.scoring.metrics import lab_of
from panel_model.vision.colour import ciede2000
from panel_model.vision.geometry import Angle

_STEPS = 1024
"""Tones that one way can take."""


def _least_sums(single: Floats, ways: int) -> Floats:
    """For each total of tone steps over `ways` ways, a power of two, the least total of `single`."""
    least = single
    for _ in range(ways.bit_length() - 1):
        doubled = np.full(2 * len(least) - 1, np.inf)
        for index, value in enumerate(least):
            reached = doubled[2 * index : index + len(least)]
            np.minimum(reached, value + least[index:], out=reached)
        least = doubled
    return least


def side_range(channel: Channel, tones: Floats, ways: int, angle: Angle) -> Floats:
    """(2, N): the least and most light from the side, over all mixes whose mean is each tone."""
    single = channel.seen(np.linspace(0, 1, _STEPS + 1), angle)
    means = np.linspace(0, 1, ways * _STEPS + 1)
    least, most = (
        np.interp(tones, means, sign * _least_sums(sign * single, ways) / ways) for sign in (1, -1)
    )
    # The darkest tones fall between the steps; there, one lit way and none split are exact.
    one_lit = (channel.seen(np.minimum(tones * ways, 1), angle) + (ways - 1) * single[0]) / ways
    known = np.stack([channel.seen(tones, angle), np.where(tones * ways <= 1, one_lit, least), least, most])
    return np.stack([known.min(axis=0), known.max(axis=0)])


def least_error(panel: Panel, light: Floats, ways: int, angle: Angle, peak: float = 1.0) -> Floats:
    """(N,) CIEDE2000 for colours of (N, 3) intended head-on cd/m²."""
    ranges = [
        side_range(c, (light[:, c.index] - c.black) / (c.white - c.black) * peak, ways, angle)
        for c in channels_of(panel, panel.bits)
    ]
    lowest, highest = np.cbrt(np.stack(ranges, axis=-1) / peak)[:, :, None]
    wanted = lab_of(panel, light / panel.white())[:, None]
    grid = np.indices((9, 9, 9)).reshape(3, -1).T / 8

    low, high, rows = lowest, highest, np.arange(len(light))
    for _ in range(5):
        trials = low + grid * (high - low)
        errors = ciede2000(lab_of(panel, trials**3), wanted)
        best, reach = trials[rows, errors.argmin(axis=1), None], (high - low) / 4
        low, high = np.maximum(best - reach, lowest), np.minimum(best + reach, highest)
    return errors.min(axis=1)
