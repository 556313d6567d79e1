"""From what a screen is and how it is used, to the settings that suit it."""

from dataclasses import dataclass
from enum import Enum
from typing import Any

import numpy as np

from panel_model.methods.seats import placed
from panel_model.panel.model import Panel
from panel_model.pipeline.compiler import compile_plan
from panel_model.pipeline.plan import Plan
from panel_model.scoring.metrics import colour_error
from panel_model.settings import Settings
from panel_model.vision.colour import COLOUR_CHECKER
from panel_model.vision.geometry import directions

UNTREATED: dict[str, Any] = {
    "eye": None, "eye_strength": 1.0, "track": "off", "seats": (), "strength": None, "split": "off",
}  # fmt: skip
"""Every setting that a proposal decides, besides the panel and the screen's size."""

_LEAST_ERROR_ALONE, _LEAST_ERROR_SHARED = 2.0, 4.0
"""Mean CIEDE2000 that is worth treating. A pattern costs some texture, so it needs more."""
_SHARED_STRENGTH = 0.2
"""The middle seat pays for every tone that is moved, so the user decides on any more than this."""
_EYE_STRENGTH = 0.8
"""White's fall-off with angle is the model's, as no eye can match it. At full strength it can overshoot."""
_LEANING = ((0, 0), (0, 50), (0, -100), (200, 0))
"""Millimetres right of and above its rest, where a head that is followed may go."""


class Use(Enum):
    ALONE = "Alone, at a desk or a laptop"
    TRACKED = "Alone, with the camera following my head"
    SHARED = "Shared, from several seats"


@dataclass(frozen=True)
class Proposal:
    changes: dict[str, Any]
    error: float
    """Untreated, as the profile predicts it: mean CIEDE2000 over the ColorChecker."""

    @property
    def is_needed(self) -> bool:
        return self.error >= (_LEAST_ERROR_SHARED if self.changes["seats"] else _LEAST_ERROR_ALONE)


def propose(panel: Panel, before: Settings, use: Use, distance: float, widest: float = 45) -> Proposal:
    """`panel` stands as the viewer sees it, and knows its size. `widest` is the outer seats' angle."""
    assert panel.screen is not None
    untreated = compile_plan(panel, Settings(rotation=panel.rotation).untreated())

    def error(h: float, v: float) -> float:
        return float(colour_error(panel, untreated, COLOUR_CHECKER, (h, v)).mean())

    # A split that the user chose stays, unless it would leave the seats with nothing.
    changes = UNTREATED | {"split": None if before.split == "off" else before.split}
    if use is Use.SHARED:
        seats = tuple((h, 0.0, distance) for h in (0.0, -widest, widest))
        changes |= {"seats": seats, "eye_strength": _SHARED_STRENGTH}
        return Proposal(changes, max(error(-widest, 0), error(widest, 0)))

    changes |= {"eye": (0.0, 0.0, distance), "eye_strength": _EYE_STRENGTH}
    if use is Use.TRACKED:
        changes["track"] = "camera" if before.track == "off" else before.track
    x, y = (np.linspace(-0.4, 0.4, 5) * side for side in panel.screen)
    heads = [(*place, distance) for place in (_LEANING if use is Use.TRACKED else _LEANING[:1])]
    errors = [np.vectorize(error)(*directions(head, x, y[:, None])).mean() for head in heads]
    return Proposal(changes, float(max(errors)))


def trade_in_words(panel: Panel, plan: Plan) -> str:
    """What a plan for `propose`'s seats costs the middle one and gives the others, at the screen's centre."""

    def errors(each: Plan) -> tuple[float, float]:
        middle, *outer = (
            float(colour_error(panel, each, COLOUR_CHECKER, angle).mean())
            for angle, _ in placed(plan.settings)
        )
        return middle, max(outer)

    before, after = errors(compile_plan(panel, plan.settings.untreated())), errors(plan)
    middle, outer = (f"{old:.1f} → {new:.1f}" for old, new in zip(before, after, strict=True))
    return f"Predicted colour error, where 1 is just visible: middle seat {middle}, outer seats {outer}."
