"""Grey curves by angle, polar luminance, and side against head-on."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from panel_model.arrays import Floats
from panel_model.panel.model import Panel
from panel_model.pipeline.plan import Plan
from panel_model.scoring.evaluation import GREYS
from panel_model.scoring.metrics import mean_light
from panel_model.vision.geometry import HEAD_ON, Angle

_POLAR_LEVELS = (64, 128, 192, 255)


def _greys(panel: Panel, plan: Plan, angle: Angle) -> Floats:
    """(256,) cd/m²."""
    return mean_light(panel, plan, GREYS, angle).sum(axis=1)


def _share_of_white(panel: Panel, plan: Plan, angle: Angle) -> Floats:
    return _greys(panel, plan, angle) / max(panel.white(angle).sum() * plan.settings.peak, 1e-9)


def _along(side: Angle, degrees: float) -> Angle:
    """A direction in the plane that holds the normal and `side`."""
    length = float(np.hypot(*side))
    return (degrees * side[0] / length, degrees * side[1] / length) if length else (degrees, 0.0)


def _grey_curves(axes: Any, panel: Panel, plans: tuple[Plan, Plan], side: Angle) -> None:
    reach = float(np.hypot(*side)) or 50.0
    axes.plot(_share_of_white(panel, plans[0], HEAD_ON), color="black", label="head-on")
    for index, degrees in enumerate((reach / 2, reach, -reach) if side[1] else (reach / 2, reach)):
        angle = _along(side, degrees)
        axes.plot(_share_of_white(panel, plans[0], angle), "--", color=f"C{index}")
        label = f"{angle[0] + 0:g}°, {angle[1] + 0:g}°"
        axes.plot(_share_of_white(panel, plans[1], angle), color=f"C{index}", label=label)
    axes.set(title="Greys by angle (dashed: untreated)", xlabel="level", ylabel="share of white from there")
    axes.legend()


def _polar(axes: Any, panel: Panel, plans: tuple[Plan, Plan], side: Angle) -> None:
    degrees = np.arange(-80, 81, 4)
    for plan, style in zip(plans, ("--", "-"), strict=True):
        light = np.array([_greys(panel, plan, _along(side, float(each))) for each in degrees])
        for index, level in enumerate(_POLAR_LEVELS):
            label = f"level {level}" if style == "-" else None
            axes.plot(np.radians(degrees), light[:, level], style, color=f"C{index}", label=label)
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    axes.yaxis.set_major_locator(MaxNLocator(4))
    axes.set(thetamin=-90, thetamax=90, title="cd/m² by angle (dashed: untreated)")
    axes.legend(loc="lower center", ncols=2)


def _side_against_head_on(axes: Any, panel: Panel, plans: dict[str, Plan], side: Angle) -> None:
    axes.plot((0, 1), (0, 1), ":", color="black", label="ideal")
    for name, plan in plans.items():
        axes.plot(_share_of_white(panel, plan, HEAD_ON), _share_of_white(panel, plan, side), label=name)
    axes.set(title="Side against head-on", xlabel="head-on", ylabel=f"from {side[0]:g}°, {side[1]:g}°")
    axes.legend(fontsize="small")


def figure(panel: Panel, plans: dict[str, Plan], side: Angle) -> Figure:
    """The first plan is the untreated one; the first two plots set the last against it."""
    shown = list(plans)[-1]
    drawn = Figure(figsize=(15, 5), layout="constrained")
    drawn.suptitle(f"{panel.name}, simulated: {shown}", parse_math=False)
    pair = (next(iter(plans.values())), plans[shown])
    _grey_curves(drawn.add_subplot(1, 3, 1), panel, pair, side)
    _polar(drawn.add_subplot(1, 3, 2, projection="polar"), panel, pair, side)
    _side_against_head_on(drawn.add_subplot(1, 3, 3), panel, plans, side)
    return drawn
