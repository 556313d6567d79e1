"""Draws one monitor: what changed, and for a plan that alternates, every refresh."""

import math
from collections.abc import Callable

from compositor.gpu.presenter import Presenter
from compositor.gpu.regions import in_whole_blocks
from compositor.overlay.desktop import Surface
from compositor.overlay.regions import Backlog, merged
from compositor.overlay.treatment import Treatment
from compositor.ui.clock import FrameClock
from panel_model.rect import Rect


class Painter:
    def __init__(self, surface: Surface, treatment: Treatment, bits: int, force: bool) -> None:
        self._surface, self._bits, self._force = surface, bits, force
        self._whole = Rect(0, 0, *treatment.monitor.rect.size)
        self._backlog = Backlog(self._whole)
        self._presenters: list[Presenter] = []
        """The plan's, then that of its still version if it alternates."""
        self._showing: Presenter | None = None
        self.clock: FrameClock | None = None
        self.frames = self.pixels = 0
        self.treatment = treatment
        self.change(treatment)

    def change(self, treatment: Treatment) -> None:
        self.release()
        before, self.treatment = self.treatment, treatment
        plans = [plan for plan in (treatment.plan, treatment.still) if plan is not None]
        self._presenters = [Presenter(self._surface.context, plan, self._bits, self._bits) for plan in plans]
        if treatment.still is None:
            self.clock = None
        elif self.clock is None or before.refresh != treatment.refresh:
            self.clock = FrameClock(treatment.refresh, vsync=self._surface.vsync, force=self._force)

    @property
    def due(self) -> float:
        """When `paint` has work even if nothing changes."""
        return self.clock.due if self.clock else math.inf

    def wipe(self, on: bool) -> None:
        """Leave the left half untreated."""
        left = self._whole.width // 2 if on else 0
        self._surface.reveal(Rect(left, 0, self._whole.width - left, self._whole.height))

    def paint(self, now: Callable[[], float]) -> None:
        surface, clock = self._surface, self.clock
        changed = surface.capture()
        for presenter in self._presenters:
            for rect in changed:
                presenter.damage(rect)
        presenter = self._presenters[0 if clock and clock.alternating else -1]
        on_beat = self.due <= now()
        rects = [self._whole] if on_beat or presenter is not self._showing else changed
        block = presenter.plan.block
        rects = merged(
            Rect(*in_whole_blocks(r, block, self._whole.size)) for r in [*rects, *surface.exposed()]
        )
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
            self.pixels += rect.area
        surface.present(rects)
        self._showing = presenter
        self.frames += 1
        if clock and on_beat:
            clock.presented(now())
            # Never leave one phase of an alternation standing.
            if presenter is self._presenters[0] and not clock.alternating:
                self.paint(now)

    def release(self) -> None:
        self._surface.activate()
        for presenter in self._presenters:
            presenter.release()
        self._presenters = []
