"""The two sides of a comparison, and how they score."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from compositor.store import presets
from compositor.store.panels import load_panel
from compositor.store.plans import make_plan
from panel_model.arrays import Floats
from panel_model.methods import frc
from panel_model.panel.model import Panel
from panel_model.pipeline.plan import Plan
from panel_model.scoring import metrics
from panel_model.scoring.simulation import Simulation, untreated
from panel_model.settings import Settings
from panel_model.vision.colour import COLOUR_CHECKER, linear_to_srgb
from panel_model.vision.geometry import HEAD_ON, Angle
from panel_model.vision.viewpoint import Viewpoint

SIDE_NAMES = ("Untreated", "With offaxis")
_MID_GREY, _BANDS = 128, 24


@dataclass(frozen=True, eq=False)
class Treatment:
    before: Simulation
    after: Simulation

    @classmethod
    def prepare(
        cls, settings: Settings, previous: Self | None = None, progress: Callable[[float], None] | None = None
    ) -> Self:
        """Keeps what it can of a previous one, so that the GPU can keep its copy too."""
        if previous is not None and untreated(previous.plan.settings) == untreated(settings):
            before = previous.before
        else:
            panel = load_panel(settings.panel, progress)
            before = Simulation(panel, make_plan(panel, untreated(settings)))
        return cls(before, Simulation(before.panel, make_plan(before.panel, settings)))

    @property
    def panel(self) -> Panel:
        return self.after.panel

    @property
    def plan(self) -> Plan:
        return self.after.plan

    @property
    def sides(self) -> tuple[Simulation, Simulation]:
        return self.before, self.after

    @property
    def panel_in_words(self) -> str:
        name = self.panel.name
        kind, dash, rest = name.partition("-")
        return f"{kind.upper() + dash + rest if name in presets.NAMES else name} panel"

    @property
    def method(self) -> str:
        chosen = self.plan.settings
        if chosen.split == "off":
            parts = ["no split"]
        else:
            parts = [f"{chosen.split} split", str(chosen.pattern), f"strength {chosen.strength:.2g}"]
        parts += [f"peak {chosen.peak:g}"] * (chosen.peak != 1)
        parts += ["no guards"] * (self.plan.is_split and not chosen.guard)
        parts += [chosen.alternate] * (chosen.alternate != "off")
        parts += [f"FRC {chosen.frc}"] * (chosen.frc not in frc.STILL)
        return ", ".join(parts + ["privacy"] * (chosen.privacy is not None))


@dataclass(frozen=True, eq=False)
class Score:
    """One side of the comparison from one viewpoint."""

    angle: Angle
    error: float
    """Mean CIEDE2000 over the ColorChecker, at the screen's centre."""
    head_on_error: float
    unevenness: float | None
    """Viewer mode: the range of a flat mid-grey's luminance from top to bottom, over its mean."""
    intended: Floats
    seen: Floats
    """(24, 3) sRGB from 0 to 1: the ColorChecker, or in viewer mode that grey from top to bottom."""

    @classmethod
    def of(cls, side: Simulation, viewpoint: Viewpoint, viewer_mode: bool) -> Self:
        panel, plan, angle = side.panel, side.plan, viewpoint.angle
        if viewer_mode:
            grey = np.full((8 * _BANDS, 80, 3), _MID_GREY, np.uint8)
            colours = grey[:_BANDS, 0]
            seen = side.light(grey, viewpoint)[:, 32:48].reshape(_BANDS, -1, 3).mean(axis=1)
            luminance = seen @ side.white(viewpoint)
            unevenness = float(np.ptp(luminance) / max(luminance.mean(), 1e-9))
        else:
            colours, unevenness = COLOUR_CHECKER, None
            seen = metrics.mean_light(panel, plan, colours, angle) / side.white(Viewpoint(angle))
        intended = metrics.intended_light(plan, colours) / panel.white()
        return cls(
            angle,
            float(metrics.colour_error(panel, plan, COLOUR_CHECKER, angle).mean()),
            float(metrics.colour_error(panel, plan, COLOUR_CHECKER, HEAD_ON).mean()),
            unevenness,
            *(linear_to_srgb(np.clip(light @ side.to_srgb().T, 0, 1)) for light in (intended, seen)),
        )

    @property
    def headline(self) -> str:
        if self.unevenness is not None:
            return f"grey varies by {self.unevenness:.{0 if self.unevenness >= 0.1 else 1}%}"
        return f"colour error {self.error:.1f}"

    @property
    def details(self) -> str:
        if self.unevenness is not None:
            return f"{self.headline} from top to bottom"
        if not any(map(round, self.angle)):
            return f"{self.headline} head-on"
        return f"{self.headline} from {in_words(self.angle)}, {self.head_on_error:.1f} head-on"


def in_words(angle: Angle) -> str:
    """Such as `50° right, 10° below`."""
    h, v = map(round, angle)
    parts = [f"{abs(h)}° {'right' if h > 0 else 'left'}"] * (h != 0)
    parts += [f"{abs(v)}° {'above' if v > 0 else 'below'}"] * (v != 0)
    return ", ".join(parts) or "head-on"


def viewpoint_in_words(viewpoint: Viewpoint, viewer_mode: bool) -> str:
    """Such as `seen from 50° right`, or `seen head-on at 500 mm`."""
    direction = ("seen from " if any(map(round, viewpoint.angle)) else "seen ") + in_words(viewpoint.angle)
    return f"{direction} at {viewpoint.distance:.0f} mm" if viewer_mode else direction
