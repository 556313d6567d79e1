"""Panel and settings in, Plan out."""

from typing import Literal

import numpy as np

from panel_model.arrays import Floats, Ints
from panel_model.calibration.targets import target_warnings
from panel_model.lut import Lut
from panel_model.methods import frc, privacy
from panel_model.methods.alternation import Schedule, schedule
from panel_model.methods.families import family
from panel_model.methods.mixer import Mixer
from panel_model.methods.patterns import pattern
from panel_model.panel.channel import channels_of
from panel_model.panel.model import Panel
from panel_model.pipeline import advice, defaults, tone
from panel_model.pipeline.plan import WEIGHT_BITS, Averaging, Lattice, Plan
from panel_model.pipeline.tables import channel_tables
from panel_model.settings import Settings


def compile_plan(
    panel: Panel, settings: Settings, lut: Lut | None = None, privacy_image: Ints | None = None
) -> Plan:
    """`lut` and `privacy_image` are the files that the settings name, already read."""
    settings, notes = defaults.resolved(panel, settings.with_hints(screen=panel.screen, ppi=panel.ppi))
    assert settings.input_bits is not None and settings.pattern is not None
    layout = pattern(settings.pattern, settings.subpixels)
    advice.refuse_nonsense(settings, layout)
    is_split = settings.split != "off"
    timing = (
        schedule(layout, settings) if is_split else Schedule(np.zeros((1, 1, 1, 3), np.uint8), np.ones(1))
    )

    has_cube = lut is not None and lut.cube is not None
    averages = is_split and settings.average
    level_shift = 2 if (has_cube or averages) and settings.input_bits == 8 else 0
    levels = _as_greys(tone.even_levels(settings.input_bits, level_shift, settings.bits))
    if lut is not None and not has_cube:
        levels = np.clip(lut.shape(levels), 0, 1)

    channels = channels_of(panel, settings.bits)
    calibrated = tone.calibrated(channels, settings, levels)
    driven = tone.driven(channels, settings, calibrated)
    tones = np.stack([channel.tone(level) for channel, level in zip(channels, driven, strict=True)])

    mixers = [Mixer.of(channel, timing, settings) for channel in channels]
    offered = family(mixers, tones)
    zones = ((9, 33) if len(levels) <= 1024 else (5, 17)) if settings.eye else (1, 1)
    fraction_bits = min(8, 16 - settings.bits)
    tables = [
        channel_tables(mixer, mixes, level, zones, fraction_bits)
        for mixer, mixes, level in zip(mixers, offered.mixes, driven, strict=True)
    ]

    return Plan(
        settings=settings,
        tables=np.stack(tables, axis=2),
        pattern=timing.frames,
        threshold=frc.thresholds(
            settings.frc, settings.frc_order, fraction_bits, _way_cycle(timing, settings)
        ),
        fraction_bits=fraction_bits,
        intended=np.stack([c.light(c.tone(level)) for c, level in zip(channels, calibrated, strict=True)]),
        input_bits=settings.input_bits,
        level_shift=level_shift,
        block=layout.block,
        guards=settings.guard if is_split else (),
        cube=_cube(lut, settings.input_bits, len(levels)) if lut is not None and has_cube else None,
        averaging=_averaging(layout.group, tones) if averages and layout.group else None,
        selector=None if offered.choice is None else _selector(offered.choice, len(levels)),
        selector_input=_selector_input(settings),
        mask=privacy.mask(privacy_image) if settings.privacy else None,
        zones=zones,
        notes=(*panel.notes, *notes),
        warnings=(*target_warnings(panel, settings), *advice.warnings(panel, settings, timing)),
    )


def _as_greys(levels: Floats) -> Floats:
    return np.repeat(levels[:, None], 3, axis=1)


def _way_cycle(timing: Schedule, settings: Settings) -> int | None:
    if settings.split == "off":
        return None
    # Between two slips or rests, the ways turn as they do on every frame.
    return len(timing.shares) if settings.alternate in ("slip", "rest") else len(timing.frames)


def _lattice(position: Floats, values: Floats, fraction_bits: int) -> Lattice:
    nodes = np.rint(values * (1 << fraction_bits))
    return Lattice(
        np.ascontiguousarray(position, np.uint16), np.ascontiguousarray(nodes, np.uint16), fraction_bits
    )


def _cube(lut: Lut, input_bits: int, table_levels: int) -> Lattice:
    cube = lut.clipped_cube()
    along_axis = np.clip(lut.shape(_as_greys(np.linspace(0, 1, 1 << input_bits))), 0, 1)
    position = np.rint(along_axis.T * ((len(cube) - 1) << WEIGHT_BITS))
    return _lattice(position, cube * (table_levels - 1), 4)


def _selector(choice: Floats, table_levels: int) -> Lattice:
    """A stride of whole 256ths is exact in a shader's floats, and two fraction bits keep a node in a byte."""
    stride = (((choice.shape[1] - 1) << WEIGHT_BITS) * 256 // (table_levels - 1)) / 256
    return _lattice(
        np.tile(np.floor(np.arange(table_levels) * stride), (3, 1)), np.moveaxis(choice, 0, -1), 2
    )


def _selector_input(settings: Settings) -> Literal["pixel", "block", "both"]:
    # A block's ways mix into one colour, so ours choose once per block; the patent's keys are per pixel.
    if settings.split == "adaptive" and not settings.average:
        return "both" if settings.key == "neighbourhood" else "pixel"
    return "block"


def _averaging(group: tuple[int, int], tones: Floats) -> Averaging:
    light = np.arange(65536) / 65535
    to_level = [np.interp(light, np.sort(each), np.argsort(each, kind="stable")) for each in tones]
    return Averaging(group, np.rint(tones * 65535).astype(np.uint16), np.rint(to_level).astype(np.uint16))
