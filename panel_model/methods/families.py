"""For each `--split`: the mixes that each channel offers, and how a colour chooses among them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from panel_model.arrays import Floats
from panel_model.methods import adaptive, optimal, privacy, ratio, splits
from panel_model.methods.colour_cube import ColourCube
from panel_model.methods.mixer import Mixer
from panel_model.methods.sheet import Sheet
from panel_model.settings import Settings
from panel_model.vision.geometry import Angle, cone


@dataclass(frozen=True, eq=False)
class Family:
    mixes: list[Floats]
    """For each channel, (variants, ways, tones); variant 0 is unsplit."""
    choice: Floats | None = None
    """(3, N, N, N) fractional variants over the colour cube."""


def _aims(mixer: Mixer) -> list[Angle]:
    return cone(mixer.settings.angle or mixer.channel.panel.side, mixer.settings.cone)


def _adaptive_tables(mixer: Mixer, gaps: Floats) -> Floats:
    return mixer.softened(splits.within_gap(mixer.channel, mixer.tones, mixer.schedule.shares, gaps))


def _colour_blind(mixer: Mixer, count: int) -> Floats:
    """Variants from unsplit to a split that ignores colour; for the others, to what they do to greys."""
    settings = mixer.settings
    if settings.split == "linear":
        return mixer.graded(mixer.softened(mixer.linear()), count)
    if settings.split == "power":
        mix = splits.power(mixer.channel, mixer.tones, mixer.schedule.shares, settings.power)
        return mixer.graded(mixer.softened(mix), count)
    if settings.split == "adaptive":
        return mixer.graded(_adaptive_tables(mixer, adaptive.GAPS[:1])[0], count)
    sheet = Sheet(mixer, _aims(mixer))
    return sheet.at(np.linspace(0, 1, count)[:, None] * optimal.per_channel(mixer, sheet, _aims(mixer)))


def _on_offer(mixer: Mixer) -> Floats:
    """The mixes that a colour chooses among."""
    if mixer.settings.split == "adaptive":
        return mixer.corrected(_adaptive_tables(mixer, adaptive.GAPS))
    sheet = Sheet(mixer, _aims(mixer))
    return sheet.at(sheet.shifts(optimal.VARIANTS)[:, None])


def chooses_by_colour(settings: Settings) -> bool:
    return settings.split in ("adaptive", "ratio") or (
        settings.split == "optimal" and not settings.per_channel
    )


def family(mixers: Sequence[Mixer], tones: Floats) -> Family:
    """`tones` is (3, levels): the tone that each table level asks for."""
    settings = mixers[0].settings
    if settings.split == "off":
        return Family([mixer.tones[None, None] for mixer in mixers])
    if settings.privacy:
        return Family([_colour_blind(mixer, privacy.VARIANTS) for mixer in mixers])
    if settings.eye or not chooses_by_colour(settings):
        return Family([_colour_blind(mixer, 2) for mixer in mixers])

    mixes = [_on_offer(mixer) for mixer in mixers]
    cube = ColourCube.of(mixers, mixes, tones, _aims(mixers[0]))
    if settings.split == "adaptive":
        choice = adaptive.selector(cube, settings.key)
    else:
        choice = ratio.selector(cube) if settings.split == "ratio" else optimal.per_colour(cube)
    with_unsplit = [
        np.concatenate([np.broadcast_to(mixer.tones, mix[:1].shape), mix])
        for mixer, mix in zip(mixers, mixes, strict=True)
    ]
    return Family(with_unsplit, choice + 1)
