"""Viewer mode: each zone of the screen is corrected for the direction from which the eye sees it."""

import numpy as np

from panel_model.arrays import Floats
from panel_model.methods import splits
from panel_model.methods.mixer import Mixer, inverse
from panel_model.methods.smoothing import blurred
from panel_model.settings import Settings
from panel_model.vision.geometry import Angle, directions

_KNEE = 0.6
"""Up to this share of the brightest that a zone can show, tones are exact; above, they are squeezed."""
_STEEPEST = 8
"""The most codes between two neighbouring levels."""


def zone_angles(settings: Settings, zones: tuple[int, int]) -> list[Angle]:
    """Row by row from the top left corner."""
    assert settings.eye is not None and settings.screen is not None
    x = np.linspace(-0.5, 0.5, zones[0]) * settings.screen[0]
    y = np.linspace(0.5, -0.5, zones[1]) * settings.screen[1]
    h, v = directions(settings.eye, x, y[:, None])
    return list(zip(h.ravel().tolist(), v.ravel().tolist(), strict=True))


def within_reach(wanted: Floats, black: float, white: float) -> Floats:
    """Bend rising light, gently and only near its ends, to start at `black` and stay under `white`."""
    lift = black - wanted[0]
    bent = wanted + lift * np.exp(-(wanted - wanted[0]) / (2 * abs(lift) + 1e-12))
    if bent[-1] <= white:
        return bent
    knee = black + _KNEE * (white - black)
    over = np.maximum(bent - knee, 0)
    return bent - over + over / (1 + over * (1 / (white - knee + 1e-12) - 1 / over[-1]))


def _gentle(levels: Floats, shift: Floats) -> Floats:
    """Shifted levels that rise with no jump. Crossing an inverted stretch at once would draw a contour."""
    inside = np.minimum(np.minimum(levels, 1 - levels) * 32, 1)
    rising = np.maximum.accumulate(levels + shift + inside * (blurred(shift, 2) - shift), axis=-1)
    return np.minimum.accumulate(rising - _STEEPEST * levels, axis=-1) + _STEEPEST * levels


def corrected(mixer: Mixer, mixes: Floats, angles: list[Angle]) -> Floats:
    """(zones·variants, ways, tones) from (variants, ways, tones). The middle zone's white is the goal."""
    channel, tones = mixer.channel, mixer.tones
    whites = [float(channel.panel.white(angle)[channel.index]) for angle in angles]
    wanted = mixer.intended(tones) * whites[len(angles) // 2]
    levels = channel.level(tones)

    asked = np.empty((len(angles), len(mixes), len(tones)))
    trust = np.empty(asked.shape[:2])
    for zone, shares_of_white in enumerate(mixer.seen(mixes, angles)):
        for variant, seen in enumerate(shares_of_white * whites[zone]):
            # Far to the side, a grey can outshine white or sink below black; neither is worth chasing.
            seen[-1] = max(seen[-1], seen[0] + 1e-9)
            asked[zone, variant] = inverse(seen, tones, within_reach(wanted, seen[0], seen[-1]))
            # Where white is under twice black there is little picture to mend, so the correction fades out.
            trust[zone, variant] = min(2 * (1 - seen[0] / seen[-1]), 1)

    eased = channel.tone(_gentle(levels, (channel.level(asked) - levels) * trust[..., None]))
    each = [splits.resampled(mix, tones, eased[:, variant]) for variant, mix in enumerate(mixes)]
    return np.stack(each).transpose(2, 0, 1, 3).reshape(-1, *mixes.shape[1:])
