"""From the user's settings and what each monitor tells, to a plan for each. Safe to run in a thread."""

import operator
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from compositor.overlay.advice import RESAMPLING_REMEDY, depth_advice
from compositor.overlay.desktop import Monitor, MonitorPlan
from compositor.overlay.worker import can_reopen, fetch_or_compute
from compositor.store.chosen_panel import assumption
from compositor.store.config import Config
from compositor.store.panels import load_panel
from compositor.store.plans import input_files, make_plan, still_version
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
    can_alternate: bool = True,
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
        drawn = plans.plan if can_alternate else plans.still
        compiled.notes += [(monitor, note) for note in drawn.notes]
        compiled.warnings += [(monitor, warning) for warning in (*warnings, *drawn.warnings)]
        if plans.plan.viewer or not _changes_nothing(plans.plan, bits):
            compiled.plans.append(plans)
    return compiled


def _compile(
    options: OverlayOptions, monitor: Monitor, bits: int, progress: Progress
) -> tuple[MonitorPlan, list[str]]:
    settings = settings_for(options, monitor, bits)
    warnings = [note] if (note := assumption(options.config, options.flags, monitor.name)) else []
    if monitor.resampling and _may_split(settings) and not options.force:
        settings = replace(settings, split="off", alternate="off", average=False, ways=None, privacy=None)
        warnings.append(
            f"{monitor.resampling}, which would turn the pattern into moiré, so tones are not split; "
            f"{RESAMPLING_REMEDY} (--force splits anyway)"
        )
    if shallow := depth_advice(monitor, settings.bits):
        warnings.append(shallow)
    run = fetch_or_compute if all(map(can_reopen, input_files(settings))) else operator.call
    if settings.panel not in options.panels:
        with progress(f"Solving {settings.panel}") as report:
            options.panels[settings.panel] = run(load_panel, settings.panel, progress=report)
    panel = options.panels[settings.panel]
    with progress(f"Fitting to {settings.panel}") as report:
        plan = still = run(make_plan, panel, settings, progress=report)
        if plan.cycle > 1:
            still = run(make_plan, panel, still_version(settings), progress=report)
    return MonitorPlan(monitor, plan, still, panel), warnings


def settings_for(options: OverlayOptions, monitor: Monitor, bits: int) -> Settings:
    """Flags win over the monitor's section, that over the rest of the file, and all over EDID's hints."""
    own = options.config.monitors.get(monitor.name, {})
    given = {*own, *options.flags}
    settings = options.config.settings.overridden(**own).overridden(**options.flags)
    if settings.bits > bits:
        raise OffaxisError(
            f"--bits {settings.bits} needs a desktop of depth 30, and this one has 24; drop it"
        )
    if bits > 8:
        # Eight-bit codes would lose two bits of every pixel, and dim white.
        deeper = bits if settings.bits == 8 and "bits" not in given else settings.bits
        settings = replace(settings, bits=deeper).with_hints(input_bits=bits)
    if "rotation" not in {*given, *options.config.named}:
        settings = replace(settings, rotation=90 * monitor.turns)
    return settings.on_screen(monitor.rect.size, monitor.millimetres).with_hints(refresh=monitor.refresh)


def _may_split(settings: Settings) -> bool:
    """One viewer gets no pattern without asking for it."""
    alone = len(settings.seats) == 1 or (not settings.seats and (settings.eye or settings.track != "off"))
    asked = settings.split or settings.strength or settings.pattern or settings.alternate != "off"
    return settings.split != "off" and bool(asked or settings.privacy or not alone)


def _changes_nothing(plan: Plan, bits: int) -> bool:
    if plan.cube or plan.averaging or not plan.bits == plan.input_bits == bits:
        return False
    extremes = (int(plan.threshold.min()), int(plan.threshold.max()))
    codes = ((plan.tables.astype(np.int32) + threshold) >> plan.fraction_bits for threshold in extremes)
    return all((each == np.arange(each.shape[-1])).all() for each in codes)
