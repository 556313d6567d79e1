"""Viewer mode's eye, as the keys and a head tracker move it. A move picks new tables and compiles nothing."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from compositor.overlay.desktop import Desktop, MonitorPlan
from compositor.store.shortcuts import EYE_MOVES, EYE_STEP_MM
from panel_model.pipeline.plan import Plan
from panel_model.vision.geometry import Point

if TYPE_CHECKING:
    from compositor.devices.tracking.tracker import Tracker

_NO_OFFSET: Point = (0.0, 0.0, 0.0)
_TRACKER_SETTINGS = ("track", "camera", "camera_fov", "screen", "eye")


class MovingEye:
    def __init__(self, desktop: Desktop) -> None:
        self._desktop = desktop
        self._tracker: Tracker | None = None
        self._tracked: dict[str, Any] = {}
        self._by_keys = _NO_OFFSET
        self._placed_for = (_NO_OFFSET, _NO_OFFSET)
        self._placed_at = -math.inf
        self._placed: dict[MonitorPlan, MonitorPlan] = {}

    def track(self, plans: Sequence[MonitorPlan]) -> None:
        """Follow the head if any of these plans asks for it, and else release the device."""
        wanted = [
            each.plan.settings for each in plans if each.plan.viewer and each.plan.settings.track != "off"
        ]
        if not wanted or math.isinf(self._desktop.eye_interval):
            if self._tracker:
                self._tracker.stop()
            return
        tracked = {name: getattr(wanted[0], name) for name in _TRACKER_SETTINGS}
        if self._tracker is None or tracked != self._tracked:
            from compositor.devices.tracking.tracker import Tracker

            self.track([])
            self._tracker, self._tracked = Tracker(wanted[0], self._desktop.wake), tracked
        self._tracker.start()

    def step(self, action: str) -> None:
        self._by_keys = _sum(self._by_keys, [EYE_STEP_MM * each for each in EYE_MOVES[action][1]])

    def reset(self) -> None:
        """Undo what the keys have done."""
        self._by_keys = _NO_OFFSET

    def recentre(self) -> None:
        """Take the head's place for its rest; with no head to follow, go back to `--eye`."""
        if self._tracker and self._tracker.state != "off":
            self._tracker.recentre()
        else:
            self.reset()

    @property
    def due(self) -> float:
        """When plans should be placed again, by `time.monotonic`."""
        if self._offsets == self._placed_for:
            return math.inf
        interval = self._desktop.eye_interval
        return self._placed_at + interval if math.isfinite(interval) else -math.inf

    def place(self, plans: Sequence[MonitorPlan]) -> list[MonitorPlan]:
        """The plans for where the eye is now. Those that have not changed are the same objects as before."""
        if (offsets := self._offsets) != self._placed_for:
            self._placed, self._placed_for, self._placed_at = {}, offsets, time.monotonic()
        self._placed = {each: self._placed.get(each) or self._moved(each) for each in plans}
        return list(self._placed.values())

    def resting(self, plan: Plan) -> Point | None:
        """What `--eye` should be to keep what the keys have done."""
        return _sum(plan.settings.eye, self._by_keys) if plan.viewer and plan.settings.eye else None

    def warnings(self) -> list[str]:
        return [problem] if self._tracker and (problem := self._tracker.problem) else []

    def status(self) -> dict[str, Any]:
        return {"state": self._tracker.state if self._tracker else "off", "offset": self._placed_for[1]}

    @property
    def _offsets(self) -> tuple[Point, Point]:
        return self._by_keys, self._tracker.offset if self._tracker else _NO_OFFSET

    def _moved(self, plans: MonitorPlan) -> MonitorPlan:
        settings, (by_keys, by_head) = plans.plan.settings, self._placed_for
        offset = by_keys if settings.track == "off" else _sum(by_keys, by_head)
        if not (plans.plan.viewer and settings.eye and any(offset)):
            return plans
        from panel_model.pipeline.zones import seen_from  # Slow to import, and most runs have no eye.

        eye = _sum(settings.eye, offset)
        plan = seen_from(plans.plan, eye)
        return replace(plans, plan=plan, still=seen_from(plans.still, eye) if plans.alternates else plan)


def _sum(first: Sequence[float], second: Sequence[float]) -> Point:
    return first[0] + second[0], first[1] + second[1], first[2] + second[2]
