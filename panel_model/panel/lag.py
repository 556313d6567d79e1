"""What alternating ways really reach, since the crystal rises and falls at different speeds.

Sharp JP5793079, the paragraphs on FIG. 14 to 16.
"""

from collections.abc import Sequence

import numpy as np

from panel_model.arrays import Floats
from panel_model.panel.channel import Channel, channels_of
from panel_model.panel.model import Panel


def lagged_tones(channel: Channel, first: Floats, second: Floats, hold: float) -> tuple[Floats, Floats]:
    """Two still tones that stand for an alternating pair: the slower change falls short of its goal."""
    response = channel.panel.response
    if response is None:
        return first, second
    excess = 2 * response.excess_at(channel.level(first), channel.level(second), hold)
    low, high = np.minimum(first, second), np.maximum(first, second)
    dark, bright = np.clip(low + excess, low, high), np.clip(high + excess, low, high)
    return np.where(first < second, dark, bright), np.where(first < second, bright, dark)


def lagged(panel: Panel, first: Floats, second: Floats, hold: float) -> tuple[Floats, Floats]:
    """`lagged_tones` for (..., 3) levels from 0 to 1."""
    if panel.response is None:
        return first, second
    reached = []
    for channel in channels_of(panel, panel.bits):
        tones = channel.tone(first[..., channel.index]), channel.tone(second[..., channel.index])
        reached.append(channel.level(lagged_tones(channel, *tones, hold)))
    both = np.stack(reached, axis=-1)
    return both[0], both[1]


def reached(channel: Channel, mix: Floats, swaps: Sequence[tuple[int, int]], hold: float) -> Floats:
    """The (..., 2·swaps, tones) still ways, in equal shares, that stand for an alternating mix."""
    first, second = zip(*swaps, strict=True)
    return np.concatenate(lagged_tones(channel, mix[..., first, :], mix[..., second, :], hold), axis=-2)
