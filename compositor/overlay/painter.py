"""Draws one monitor with OpenGL: what changed, and for a plan that alternates, every refresh."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import moderngl

from compositor.gpu.presenter import Presenter
from compositor.overlay.desktop import MonitorPlan
from compositor.overlay.regions import Backlog, merged
from compositor.ui.clock import FrameClock
from panel_model.rect import Rect


class Surface(Protocol):
    """A click-through OpenGL window over one monitor. Rectangles count from the monitor's corner."""

    context: moderngl.Context
    source: moderngl.Texture
    """The desktop beneath, as of the last `capture`."""
    source_flipped: bool
    vsync: bool

    def activate(self) -> None:
        """Make its context the current one."""

    def capture(self) -> list[Rect]:
        """Bring `source` up to date, and return what changed in it."""

    def exposed(self) -> list[Rect]:
        """What must be shown again although the source is the same."""

    def buffer_age(self) -> int:
        """How many frames old the back buffer's picture is; 0 if it is undefined."""

    def present(self, rects: Sequence[Rect]) -> None:
        """Show the back buffer, which differs from the screen in these rectangles only."""

    def reveal(self, rect: Rect) -> None:
        """Cover only this part of the monitor."""


class Painter:
    def __init__(self, surface: Surface, plans: MonitorPlan, bits: int, force: bool) -> None:
        self._surface, self._bits, self._force = surface, bits, force
        self._whole = Rect(0, 0, *plans.monitor.rect.size)
        self._backlog = Backlog(self._whole)
        self._presenters: list[Presenter] = []
        """The plan's, then that of its still version if it alternates."""
        self._on_screen: Presenter | None = None
        self._wiped = False
        self._frames = self._pixels = 0
        self.clock: FrameClock | None = None
        self.plans = plans
        self.change(plans)

    def change(self, plans: MonitorPlan) -> None:
        self.release()
        before, self.plans = self.plans, plans
        self._presenters = [
            Presenter(self._surface.context, plan, self._bits, self._bits)
            for plan in (plans.plan, plans.still)[: 1 + plans.alternates]
        ]
        if not plans.alternates:
            self.clock = None
        elif self.clock is None or before.refresh != plans.refresh:
            self.clock = FrameClock(plans.refresh, vsync=self._surface.vsync, force=self._force)

    def move_eye(self, plans: MonitorPlan) -> None:
        self.change(plans)

    @property
    def due(self) -> float:
        """When `paint` has work even if nothing changes."""
        return self.clock.due if self.clock else math.inf

    def wipe(self, on: bool) -> None:
        """Leave the left half untreated."""
        if on != self._wiped:
            self._wiped, left = on, self._whole.width // 2 if on else 0
            self._surface.reveal(Rect.from_edges(left, 0, *self._whole.size))

    def paint(self, now: Callable[[], float]) -> None:
        surface, clock = self._surface, self.clock
        changed = surface.capture()
        for presenter in self._presenters:
            for rect in changed:
                presenter.damage(rect)
        presenter = self._presenters[0 if clock and clock.alternating else -1]
        on_beat = self.due <= now()
        rects = [self._whole] if on_beat or presenter is not self._on_screen else changed
        block = presenter.plan.block
        rects = merged(rect.aligned(block).within(self._whole) for rect in [*rects, *surface.exposed()])
        if not rects:
            return
        surface.activate()
        frame = clock.frame if clock else 0
        for rect in self._backlog.to_draw(rects, surface.buffer_age()):
            presenter.draw(
                surface.source,
                surface.context.screen,
                frame,
                region=rect,
                source_flipped=surface.source_flipped,
            )
            self._pixels += rect.area
        surface.present(rects)
        self._on_screen = presenter
        self._frames += 1
        if clock and on_beat:
            clock.presented(now())
            # Never leave one phase of an alternation standing.
            if presenter is self._presenters[0] and not clock.alternating:
                self.paint(now)

    def status(self) -> dict[str, Any]:
        return {
            "alternating": bool(self.clock and self.clock.alternating),
            "missed_refreshes": self.clock.missed if self.clock else 0,
            "frames": self._frames,
            "pixels_drawn": self._pixels,
        }

    def release(self) -> None:
        self._surface.activate()
        for presenter in self._presenters:
            presenter.release()
        self._presenters = []
