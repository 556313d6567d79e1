"""From the user's settings and what each monitor tells, to a plan for each. Safe to run in a thread."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from compositor.overlay.advice import RESAMPLING_REMEDY, depth_advice
from compositor.overlay.desktop import Monitor, MonitorPlan
from compositor.store.config import Config
from compositor.store.panels import load_panel
from compositor.store.plans import make_plan, still_version
from panel_model.errors import OffaxisError
from panel_model.panel.model import Panel
from panel_model.pipeline.plan import Plan
from panel_model.settings import Settings

Progress = Callable[[str], AbstractContextManager[Callable[[float], None] | None]]


@dataclass(frozen=True)
class OverlayOptions:
    """All that the user has asked for."""

    config: Config
    flags: Mapping[str, Any] = field(default_factory=dict)
    only: tuple[str, ...] = ()
    """The monitors to treat; none means all."""
    force: bool = False
    eye_offset: tuple[int, int, int] = (0, 0, 0)
    """Millimetres by which the keys have moved the eye."""
    panels: dict[str, Panel] = field(default_factory=dict, compare=False)
    """Loaded once, so that a file being edited has no effect until a reload."""


@dataclass
class Compiled:
    """The outcome for all monitors. Each line of text comes with the monitor that it is about."""

    plans: list[MonitorPlan] = field(default_factory=list)
    """Only of monitors whose picture changes; the others are left alone."""
    notes: list[tuple[Monitor, str]] = field(default_factory=list)
    warnings: list[tuple[Monitor, str]] = field(default_factory=list)
    errors: list[tuple[Monitor, str]] = field(default_factory=list)
    """Why a monitor has no plan."""


def compile_plans(
    options: OverlayOptions,
    monitors: Sequence[Monitor],
    bits: int,
    progress: Progress = lambda _: nullcontext(),
) -> Compiled:
    """For each monitor asked for, on a desktop of this depth."""
    compiled = Compiled()
    for monitor in monitors:
        if options.only and monitor.name not in options.only:
            continue
        try:
            plans, warnings = _compile(options, monitor, bits, progress)
        except OffaxisError as error:
            compiled.errors.append((monitor, str(error)))
            continue
        compiled.notes += [(monitor, note) for note in plans.plan.notes]
        compiled.warnings += [(monitor, warning) for warning in (*warnings, *plans.plan.warnings)]
        if plans.plan.settings.eye or not _changes_nothing(plans.plan, bits):
            compiled.plans.append(plans)
    return compiled


def _compile(
    options: OverlayOptions, monitor: Monitor, bits: int, progress: Progress
) -> tuple[MonitorPlan, list[str]]:
    settings = settings_for(options, monitor, bits)
    warnings = []
    if monitor.resampling and settings.split != "off" and not options.force:
        settings = replace(settings, split="off", alternate="off", average=False, ways=None, privacy=None)
        warnings.append(
            f"{monitor.resampling}, which would turn the pattern into moiré, so tones are not split; "
            f"{RESAMPLING_REMEDY} (--force splits anyway)"
        )
    if shallow := depth_advice(monitor, settings.bits):
        warnings.append(shallow)
    if settings.panel not in options.panels:
        with progress(f"Solving {settings.panel}") as report:
            options.panels[settings.panel] = load_panel(settings.panel, report)
    panel = turned(options.panels[settings.panel], monitor.turns)
    plan = make_plan(panel, settings)
    still = make_plan(panel, still_version(settings)) if plan.cycle > 1 else plan
    return MonitorPlan(monitor, plan, still), warnings


def settings_for(options: OverlayOptions, monitor: Monitor, bits: int) -> Settings:
    """Flags win over the monitor's section, that over the rest of the file, and all over EDID's hints."""
    given = {**options.config.monitors.get(monitor.name, {}), **options.flags}
    settings = replace(options.config.settings, **given)
    if settings.bits > bits:
        raise OffaxisError(
            f"--bits {settings.bits} needs a desktop of depth 30, and this one has 24; drop it"
        )
    if bits > 8:
        # Eight-bit codes would lose two bits of every pixel, and dim white.
        deeper = bits if settings.bits == 8 and "bits" not in given else settings.bits
        settings = replace(settings, bits=deeper).with_hints(input_bits=bits)
    if monitor.turns == 2:
        settings = replace(settings, subpixels=settings.subpixels[::-1])  # type: ignore[arg-type]
    if settings.eye:
        eye = np.clip(np.add(settings.eye, options.eye_offset), (-20000, -20000, 50), 20000)
        settings = replace(settings, eye=tuple(eye.tolist()))
    return settings.on_screen(monitor.rect.size, monitor.millimetres).with_hints(refresh=monitor.refresh)


def turned(panel: Panel, turns: int) -> Panel:
    """The panel as it looks after quarter turns clockwise: after one, its top faces the viewer's right."""
    if not turns or len(panel.h) == len(panel.v) == 1:
        return panel
    degrees = np.arange(-80.0, 81, 5)
    h, v = np.meshgrid(np.radians(degrees), np.radians(degrees))
    right, up, out = np.sin(h) * np.cos(v), np.sin(v), np.cos(h) * np.cos(v)
    usual_h, usual_v = panel.side
    for _ in range(turns):
        right, up = -up, right
        usual_h, usual_v = usual_v, -usual_h
    light = panel.samples(np.degrees(np.arctan2(right, out)), np.degrees(np.arcsin(up)))
    # A direction that was chosen for want of any other measurement turns with the panel.
    usual = (usual_h, usual_v) if 1 in (len(panel.h), len(panel.v)) else panel.usual_angle
    inversion = None if turns % 2 else panel.inversion
    return replace(panel, light=light, h=degrees, v=degrees, usual_angle=usual, inversion=inversion)


def _changes_nothing(plan: Plan, bits: int) -> bool:
    if plan.cube or plan.averaging or not plan.bits == plan.input_bits == bits:
        return False
    extremes = (int(plan.threshold.min()), int(plan.threshold.max()))
    codes = ((plan.tables.astype(np.int32) + threshold) >> plan.fraction_bits for threshold in extremes)
    return all((each == np.arange(each.shape[-1])).all() for each in codes)
