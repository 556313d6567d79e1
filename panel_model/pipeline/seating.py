"""Tables for `--seat`: one set for the whole screen, or one for each zone if its size is known."""

from collections.abc import Sequence

import numpy as np

from panel_model.arrays import Floats, Ints
from panel_model.methods import seats
from panel_model.methods.mixer import Mixer
from panel_model.pipeline import zones
from panel_model.settings import Settings
from panel_model.vision.geometry import Angle, eye_position

_GRID = (5, 5)


def _zone_angles(settings: Settings) -> list[list[Angle]]:
    """For each zone, the direction to each seat."""
    placed = seats.placed(settings)
    if settings.screen is None:
        return [[angle for angle, _ in placed]]
    by_seat = np.array(
        [zones.zone_directions(eye_position(*seat), settings.screen, _GRID) for seat in placed]
    )
    return [[(h, v) for h, v in zone] for zone in by_seat.transpose(2, 0, 1).tolist()]


def _levels(
    mixers: Sequence[Mixer], mixes: Sequence[Floats], driven: Floats, angles: list[list[Angle]]
) -> Floats:
    """(zones, variants, 3, levels) to split in place of `driven`."""
    channels = zip(mixers, mixes, driven, strict=True)
    return np.stack([seats.levels(mixer, mix, angles, level) for mixer, mix, level in channels], axis=2)


def seat_tables(
    mixers: Sequence[Mixer], mixes: Sequence[Floats], driven: Floats, fraction_bits: int
) -> tuple[Ints, tuple[int, int]]:
    """`Plan.tables` and `Plan.zones`."""
    angles = _zone_angles(mixers[0].settings)
    drives = zones.way_drives(mixers, mixes, fraction_bits)
    tables = zones.zone_tables(drives, _levels(mixers, mixes, driven, angles))
    return np.ascontiguousarray(tables), _GRID if len(angles) > 1 else (1, 1)


def seat_notes(mixers: Sequence[Mixer], mixes: Sequence[Floats], driven: Floats) -> tuple[str, ...]:
    """One for each seat, about the screen's centre."""
    centre = [angle for angle, _ in seats.placed(mixers[0].settings)]
    return tuple(seats.notes(mixers, mixes, driven, _levels(mixers, mixes, driven, [centre])[0, -1]))
