"""What X11 and Windows share: a desktop that we cover with OpenGL windows, and draw ourselves."""

import time
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

from compositor.overlay.advice import opengl_finding
from compositor.overlay.desktop import Desktop, Finding, Monitor, MonitorPlan
from compositor.overlay.gl_window import GlWindow
from compositor.overlay.painter import Painter, Surface
from compositor.ui.window import require_display
from panel_model.errors import OffaxisError

# A jump this large between the wall clock and the monotonic one means that the machine has slept.
_SLEPT_SECONDS = 2.0
_FALLBACK = "showing the still pattern until they are steady (--force alternates regardless)"


class GlDesktop(Desktop):
    """A subclass supplies the surfaces and the events. `force` alternates without steady refreshes."""

    def __init__(self, force: bool = False) -> None:
        self._force = force
        self._painters: dict[Monitor, Painter] = {}
        self._wiped = False
        self._fell_back: set[str] = set()
        self._wall_offset = time.time() - time.monotonic()

    @abstractmethod
    def cover(self, monitors: Sequence[Monitor]) -> Sequence[Surface]: ...

    @abstractmethod
    def uncover(self) -> None:
        """Destroy the surfaces and leave the desktop as it would be without us."""

    @abstractmethod
    def wait_for_events(self, seconds: float) -> list[str]:
        """As `Desktop.wait`."""

    def show(self, plans: Sequence[MonitorPlan], wiped: bool) -> None:
        self._wiped = wiped
        monitors = [each.monitor for each in plans]
        if monitors != list(self._painters):
            while self._painters:
                self._painters.popitem()[1].release()
            self.uncover()
            for surface, each in zip(self.cover(monitors) if plans else (), plans, strict=True):
                self._painters[each.monitor] = Painter(surface, each, self.bits, self._force)
        for painter, each in zip(self._painters.values(), plans, strict=True):
            if painter.plans is not each:
                painter.change(each)
            painter.wipe(wiped)

    def rebuild(self) -> None:
        """Show the same plans on new surfaces."""
        plans = [painter.plans for painter in self._painters.values()]
        self.show([], self._wiped)
        self.show(plans, self._wiped)

    def move_eye(self, plans: Sequence[MonitorPlan]) -> None:
        for painter, each in zip(self._painters.values(), plans, strict=True):
            if painter.plans is not each:
                painter.move_eye(each)

    def wait(self, seconds: float) -> list[str]:
        now = time.monotonic()
        until_due = (painter.due - now for painter in self._painters.values())
        return self.wait_for_events(max(0.0, min([seconds, *until_due])))

    def draw(self) -> None:
        for monitor, painter in self._painters.items():
            painter.paint(time.monotonic)
            if painter.clock and painter.clock.problem:
                self._fell_back.add(monitor.name)

    def poll(self) -> None:
        before, self._wall_offset = self._wall_offset, time.time() - time.monotonic()
        if abs(self._wall_offset - before) > _SLEPT_SECONDS:
            self.rebuild()  # Some drivers wake with their textures lost.

    def notes(self) -> list[str]:
        return [
            f"{monitor.name}: refreshes are steady, so the pattern alternates"
            for monitor, painter in self._painters.items()
            if painter.clock and painter.clock.alternating and monitor.name in self._fell_back
        ]

    def warnings(self) -> list[str]:
        return [
            f"{monitor.name}: {painter.clock.problem}; {_FALLBACK}"
            for monitor, painter in self._painters.items()
            if painter.clock and painter.clock.problem
        ]

    def monitor_status(self, monitor: Monitor) -> dict[str, Any]:
        return self._painters[monitor].status() if monitor in self._painters else {}

    def findings(self) -> Iterator[Finding]:
        try:
            require_display()
            window = GlWindow((16, 16), self.bits)
        except OffaxisError as error:
            yield Finding("opengl", "none", "problem", str(error))
            return
        yield opengl_finding(window.context.info)
        if window.vsync:
            yield Finding("vsync", "offered by the driver")
        else:
            still = "--alternate and temporal --frc will show their still pattern"
            yield Finding("vsync", "none", "warning", still)
        window.destroy()
        yield Finding("depth", f"{self.bits} bits per channel")
