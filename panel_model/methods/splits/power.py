"""IBM's power-law split (JP2004-525402, the paragraphs on FIG. 27 and Table 1)."""

import numpy as np

from panel_model.arrays import Floats
from panel_model.methods.design import Design, Job
from panel_model.panel.channel import Channel


def power(channel: Channel, tones: Floats, shares: Floats, exponent: float, *, repair: bool = True) -> Floats:
    """Dark is the level to a power, and bright makes up the mean. More ways split each half again.

    Where bright would pass white, `repair` takes the linear split; without it that light is lost,
    as in the patent's error table.
    """
    if len(shares) == 1:
        return tones[None]
    first, second = np.split(shares, 2)
    share = first.sum()
    dark = np.minimum(channel.tone(channel.level(tones) ** exponent), tones)
    bright = np.minimum((tones - (1 - share) * dark) / share, 1)
    if repair:
        dark = (tones - share * bright) / (1 - share)
    halves = [
        power(channel, half, part / part.sum(), exponent, repair=repair)
        for half, part in ((bright, first), (dark, second))
    ]
    return np.sort(np.concatenate(halves), axis=0)[::-1]


def design(job: Job) -> Design:
    return job.from_curve(lambda m: power(m.channel, m.tones, m.schedule.shares, job.settings.power))
