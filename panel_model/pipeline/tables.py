"""From each channel's mixes to its drive tables, for every zone of the screen."""

import numpy as np

from panel_model.arrays import Floats, Ints
from panel_model.methods import frc, splits, viewer_mode
from panel_model.methods.mixer import Mixer
from panel_model.pipeline import quantise, tone


def channel_tables(
    mixer: Mixer, mixes: Floats, driven: Floats, zones: tuple[int, int], fraction_bits: int
) -> Ints:
    """(zones·variants, ways, levels) for one channel."""
    channel, settings, shares = mixer.channel, mixer.settings, mixer.schedule.shares
    variants, wanted = len(mixes), channel.tone(driven)
    # Zones are interpolated, so their tables keep every fraction bit and the threshold rounds.
    per_code = 1 << fraction_bits if settings.eye else frc.steps_per_code(settings.frc, fraction_bits)
    steps = ((1 << settings.bits) - 1) * per_code
    if settings.eye:
        mixes = viewer_mode.corrected(mixer, mixes, viewer_mode.zone_angles(settings, zones))
    tables = quantise.split_steps(mixer, splits.resampled(mixes, mixer.tones, wanted), steps)

    if not settings.eye:
        # Straight from the level, so that a code which needs no change gets none.
        by_light = settings.match == "nearest" and not tone.is_native(settings)
        tables[0] = (
            quantise.nearest_in_light(channel, driven, steps, wanted)
            if by_light
            else quantise.unsplit_steps(driven, steps, settings.match)
        )
    if mixer.schedule.frames.max() == len(shares):
        resting = np.repeat(tables[::variants, :1], variants, axis=0)
        tables = np.concatenate([tables, resting], axis=1)
    drive = tables * ((1 << fraction_bits) // per_code)
    if settings.eye:
        drive += (1 << fraction_bits) // (2 * frc.steps_per_code(settings.frc, fraction_bits))
    return drive.astype(np.uint16)
