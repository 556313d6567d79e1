"""What X11 and Windows share: a desktop that we cover with OpenGL windows, and draw ourselves."""

import time
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from compositor.overlay.desktop import Desktop, Finding, Monitor, MonitorPlan
from compositor.overlay.gl_window import overlay_window
from compositor.overlay.painter import Painter, Surface, Viewport
from compositor.ui.gl_window import is_software
from panel_model.errors import OffaxisError

# A jump this large between the wall clock and the monotonic one means that the machine has slept.
_SLEPT_SECONDS = 2.0
_FALLBACK = "showing the still pattern until they are steady (--force alternates regardless)"


class GlDesktop(Desktop):
    """A subclass supplies the surfaces and the events. `force` alternates without steady refreshes."""

    def __init__(self, force: bool = False) -> None:
        self._force = force
        self._painters: list[Painter] = []
        self._viewports: dict[Monitor, Viewport] = {}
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
        wanted = {each.monitor: each for each in plans}
        if wanted.keys() != self._viewports.keys():
            self._painters = []
            while self._viewports:
                self._viewports.popitem()[1].release()
            self.uncover()
            for surface in self.cover(list(wanted)) if wanted else ():
                own = {
                    each: Viewport(surface, wanted[each], self.bits, self._force) for each in surface.captures
                }
                self._viewports |= own
                self._painters.append(Painter(surface, list(own.values())))
        for monitor, viewport in self._viewports.items():
            if viewport.plans is not wanted[monitor]:
                viewport.change(wanted[monitor])
        for painter in self._painters:
            painter.wipe(wiped)

    def rebuild(self) -> None:
        """Show the same plans on new surfaces."""
        plans = [viewport.plans for viewport in self._viewports.values()]
        self.show([], self._wiped)
        self.show(plans, self._wiped)

    def move_eye(self, plans: Sequence[MonitorPlan]) -> None:
        for each in plans:
            if (viewport := self._viewports[each.monitor]).plans is not each:
                viewport.move_eye(each)

    def wait(self, seconds: float) -> list[str]:
        now = time.perf_counter()
        until_due = (viewport.due - now for viewport in self._viewports.values())
        return self.wait_for_events(max(0.0, min([seconds, *until_due])))

    def draw(self) -> None:
        for painter in self._painters:
            painter.paint()
        for monitor, viewport in self._viewports.items():
            if viewport.clock and viewport.clock.problem:
                self._fell_back.add(monitor.name)

    def poll(self) -> None:
        before, self._wall_offset = self._wall_offset, time.time() - time.monotonic()
        if abs(self._wall_offset - before) > _SLEPT_SECONDS:
            self.rebuild()  # Some drivers wake with their textures lost.

    def notes(self) -> list[str]:
        return [
            f"{monitor.name}: refreshes are steady, so the pattern alternates"
            for monitor, viewport in self._viewports.items()
            if viewport.clock and viewport.clock.alternating and monitor.name in self._fell_back
        ]

    def warnings(self) -> list[str]:
        return [
            f"{monitor.name}: {viewport.clock.problem}; {_FALLBACK}"
            for monitor, viewport in self._viewports.items()
            if viewport.clock and viewport.clock.problem
        ]

    def monitor_status(self, monitor: Monitor) -> dict[str, Any]:
        return self._viewports[monitor].status() if monitor in self._viewports else {}

    def findings(self) -> Iterator[Finding]:
        try:
            window = overlay_window((16, 16), self.bits)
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


def opengl_finding(info: Mapping[str, Any]) -> Finding:
    found = f"{info['GL_VERSION']} on {info['GL_RENDERER']}"
    if is_software(info["GL_RENDERER"]):
        slow = "the CPU draws, so video will be slow; install your GPU's driver"
        return Finding("opengl", found, "warning", slow)
    return Finding("opengl", found)
