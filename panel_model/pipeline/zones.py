"""Tables for each zone of the screen. Viewer mode picks them anew for any eye, with no compile."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from panel_model.arrays import Floats, Ints
from panel_model.methods import frc, mixing, viewer_mode
from panel_model.methods.mixer import Mixer
from panel_model.panel.model import bracket
from panel_model.pipeline import quantise
from panel_model.pipeline.plan import Plan, ViewerCurves
from panel_model.pipeline.tables import with_resting_way
from panel_model.vision.geometry import Point, directions

_STEP_BITS = 13
"""Between two codes of an 8-bit panel, a zone can ask for 32 levels."""
_AT_ONCE = 1 << 17
"""Table entries. Pieces that fit the cache make a move quicker."""
_EYE_LIMITS = (-20000, -20000, 50), (20000, 20000, 20000)


def zone_grid(drives: Ints, levels: int) -> tuple[int, int]:
    """Zones across and down for these `way_drives`. Large tables get fewer, so that a move stays quick."""
    variants, _, _, ways = drives.shape
    return (9, 17) if variants * ways * levels <= 1024 else (5, 17)


def zone_directions(eye: Point, screen: tuple[float, float], zones: tuple[int, int]) -> tuple[Floats, Floats]:
    """Degrees (h, v) to the eye from each zone, row by row from the top left corner."""
    x = np.linspace(-0.5, 0.5, zones[0]) * screen[0]
    y = np.linspace(0.5, -0.5, zones[1]) * screen[1]
    h, v = directions(eye, x, y[:, None])
    return h.ravel(), v.ravel()


def way_drives(mixers: Sequence[Mixer], mixes: Sequence[Floats], fraction_bits: int) -> Ints:
    """(variants, 3, steps, ways) at fine steps of level, from each channel's (variants, ways, tones)."""
    settings = mixers[0].settings
    top = (1 << settings.bits) - 1
    levels = np.linspace(0, 1, (top << (_STEP_BITS - settings.bits)) + 1)
    # Zones are interpolated, so their tables keep every fraction bit and the threshold rounds.
    rounding = (1 << fraction_bits) // (2 * frc.steps_per_code(settings.frc, fraction_bits))
    drives = []
    for mixer, mix in zip(mixers, mixes, strict=True):
        ways = mixing.resampled(mix, mixer.tones, mixer.channel.tone(levels))
        steps = quantise.unsplit_steps(mixer.channel.level(ways), top << fraction_bits, "nearest")
        drives.append(with_resting_way(steps, mixer.schedule).swapaxes(1, 2) + rounding)
    return np.ascontiguousarray(np.stack(drives, axis=1), np.uint16)


def zone_tables(drives: Ints, levels: Floats) -> Ints:
    """`Plan.tables` from `way_drives` and the (zones, variants, 3, levels) panel levels, 0 to 1, to split."""
    variants, _, steps, ways = drives.shape
    first = (np.arange(variants * 3) * steps + 0.5).astype(levels.dtype).reshape(variants, 3, 1)
    # A level's ways lie together in memory, which makes this one short copy for each.
    tables = drives.reshape(-1, ways).take(
        (levels * (steps - 1) + first).astype(np.intp), axis=0, mode="clip"
    )
    return np.moveaxis(tables.reshape(-1, *tables.shape[2:]), -1, 1)


def viewer_curves(
    mixers: Sequence[Mixer], mixes: Sequence[Floats], driven: Floats, fraction_bits: int
) -> ViewerCurves:
    """`driven` is (3, levels): the panel level that each table level asks for."""
    panel, strength = mixers[0].channel.panel, mixers[0].settings.eye_strength
    h, v = viewer_mode.direction_grid(panel.h), viewer_mode.direction_grid(panel.v)
    gained = [viewer_mode.gain_curves(m.channel, level) for m, level in zip(mixers, driven, strict=True)]
    shifts = [viewer_mode.direction_curves(m, mix, h, v) for m, mix in zip(mixers, mixes, strict=True)]
    white = replace(panel, light=panel.light[:, :, -1:]).samples(h, v[:, None])[:, :, 0]
    return ViewerCurves(
        h,
        v,
        np.maximum(white, 1e-9).astype(np.float32),
        (driven + strength * (np.stack(gained, axis=1) - driven)).astype(np.float32),
        (strength * np.stack(shifts, axis=3)).astype(np.float32),
        way_drives(mixers, mixes, fraction_bits),
    )


def viewer_tables(
    curves: ViewerCurves, eye: Point, screen: tuple[float, float], zones: tuple[int, int]
) -> Ints:
    """`Plan.tables` for one eye. Every zone aims for the white that the middle one shows."""
    h, v = zone_directions(eye, screen, zones)
    left, right, across = bracket(curves.h, h)
    below, above, up = bracket(curves.v, v)

    def by_zone(grid: Floats) -> Floats:
        rows = (_blend(grid[row, left], grid[row, right], across) for row in (below, above))
        return _blend(next(rows), next(rows), up)

    white = by_zone(curves.white)
    less, more, share = bracket(viewer_mode.GAIN_STOPS, np.log2(white[len(white) // 2] / white))
    shifts, channel = by_zone(curves.shifts), np.arange(3)
    variants, _, _, ways = curves.drives.shape
    tables = np.empty((len(h) * variants, 3, curves.gained.shape[-1], ways), np.uint16).transpose(0, 3, 1, 2)
    step = max(_AT_ONCE // (variants * curves.gained[0].size), 1)
    for first in range(0, len(h), step):
        some = np.s_[first : first + step]
        levels = _blend(curves.gained[less[some], channel], curves.gained[more[some], channel], share[some])
        asked = _shifted(levels[:, None], shifts[some])
        tables[first * variants : (first + step) * variants] = zone_tables(curves.drives, asked)
    return tables


def _shifted(levels: Floats, shifts: Floats) -> Floats:
    """(..., N) levels, each plus its own curve of (..., knots) shifts."""
    knots, flat = shifts.shape[-1], shifts.ravel()
    place = levels * (knots - 1)
    knot = np.floor(place)  # The last knot's neighbour is another curve's, but has no weight.
    place -= knot
    starts = np.arange(0, flat.size, knots, dtype=np.float32).reshape(*shifts.shape[:-1], 1)
    index = (knot + starts).astype(np.intp)
    shifted = np.diff(flat).take(index, mode="wrap")
    shifted *= place
    shifted += flat.take(index, mode="wrap")
    shifted += levels
    return shifted


def seen_from(plan: Plan, eye: Point) -> Plan:
    """A viewer-mode plan for another eye, in a few milliseconds. Only tables and `settings.eye` differ."""
    assert plan.viewer is not None and plan.settings.screen is not None
    x, y, z = np.clip(eye, *_EYE_LIMITS).tolist()
    tables = viewer_tables(plan.viewer, (x, y, z), plan.settings.screen, plan.zones)
    return replace(plan, settings=replace(plan.settings, eye=(x, y, z)), tables=tables)


def _blend(first: Floats, second: Floats, weight: Floats) -> Floats:
    """Works in place on `second`, since fresh arrays are slow. `weight` covers the first axes."""
    second -= first
    second *= weight.astype(np.float32, copy=False).reshape(weight.shape + (1,) * (first.ndim - weight.ndim))
    second += first
    return second
