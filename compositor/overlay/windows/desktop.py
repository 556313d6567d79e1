"""The Windows desktop behind `desktop.Desktop`: capture each monitor, and hide our windows from capture.

It has never run on Windows. The tests run it against fakes of the system's libraries and of dxcam.
"""

import time
from collections.abc import Mapping, Sequence
from typing import Any

import glfw
import numpy as np

from compositor.overlay.desktop import MONITORS_CHANGED, Monitor, Ramp
from compositor.overlay.gl_window import GlWindow
from compositor.overlay.regions import Rect
from compositor.overlay.windows.api import Win32, device_name
from compositor.overlay.windows.capture import Duplication, open_cameras
from compositor.store.shortcuts import Shortcut
from compositor.ui.window import require_display
from panel_model.settings import USUAL_REFRESH

# Python sees Ctrl-C only between waits.
_LONGEST_WAIT = 0.25
# Windows tells of new monitors only through a window's procedure, and those are GLFW's.
_MONITOR_POLL_SECONDS = 1.0


class WindowsSurface:
    """See `desktop.Surface`. It is hidden unless it has a live picture, so it is never a frozen screen."""

    source_flipped = False

    def __init__(self, api: Win32, monitor: Monitor, camera: Any) -> None:
        self._api, self._rect = api, monitor.rect
        self._gl = GlWindow(monitor.rect.size, 8)
        self.context, self.vsync = self._gl.context, self._gl.vsync
        self._window: int = glfw.get_win32_window(self._gl.handle)
        api.exclude(self._window)
        self.source = self.context.texture(monitor.rect.size, 4)
        self.source.swizzle = "BGR1"
        self._duplication = Duplication(camera, monitor.rect.size, monitor.refresh or USUAL_REFRESH, api.wake)
        self._showing = self._reshaped = False

    def activate(self) -> None:
        self._gl.activate()

    def capture(self) -> list[Rect]:
        frame, changed = self._duplication.take()
        if self._showing and not self._duplication.is_live:
            self._api.hide(self._window)
            self._showing = False
        if frame is not None and changed:
            self.activate()
            for rect in changed:
                self.source.write(
                    np.ascontiguousarray(frame[rect.y : rect.bottom, rect.x : rect.right]), rect
                )
        return changed

    def exposed(self) -> list[Rect]:
        reshaped, self._reshaped = self._reshaped, False
        appearing = self._duplication.is_live and not self._showing
        return [Rect(0, 0, *self._rect.size)] if reshaped or appearing else []

    def buffer_age(self) -> int:
        return 0

    def present(self, rects: Sequence[Rect]) -> None:
        if not self._showing and self._duplication.is_live:
            self._showing = True
            self.stay_on_top()
        self._gl.swap()

    def reveal(self, rect: Rect) -> None:
        self._api.clip(self._window, rect)
        self._reshaped = True

    def stay_on_top(self) -> None:
        if self._showing:
            self._api.show_on_top(self._window, self._rect)

    def release(self) -> None:
        self._gl.destroy()
        self._duplication.close()


class WindowsDesktop:
    bits = 8
    lost = False

    def __init__(self) -> None:
        self._api = Win32()
        self._actions: dict[int, str] = {}
        self._surfaces: list[WindowsSurface] = []
        self._polled = time.monotonic()

    def monitors(self) -> list[Monitor]:
        return list(self._api.monitors())

    def ramp(self, monitor: Monitor) -> Ramp | None:
        return self._api.ramp(monitor)

    def describe(self) -> dict[str, str | bool | None]:
        return {"compositor": "DWM", "capture": "duplication", "bypassed": False}

    def claim(self) -> bool:
        return self._api.claim("offaxis-overlay")

    def bind(self, shortcuts: Mapping[str, Shortcut]) -> list[str]:
        for number in self._actions:
            self._api.unregister_key(number)
        numbered = enumerate(shortcuts, 1)
        self._actions = {n: action for n, action in numbered if self._api.register_key(n, shortcuts[action])}
        return [action for action in shortcuts if action not in self._actions.values()]

    def cover(self, monitors: Sequence[Monitor]) -> Sequence[WindowsSurface]:
        require_display()
        for monitor, camera in zip(monitors, open_cameras(list(map(device_name, monitors))), strict=True):
            self._surfaces.append(WindowsSurface(self._api, monitor, camera))
        return self._surfaces

    def uncover(self) -> None:
        surfaces, self._surfaces = self._surfaces, []
        for surface in surfaces:
            surface.release()

    def wait(self, seconds: float) -> list[str]:
        pressed = self._api.wait(min(seconds, _LONGEST_WAIT))
        happened = [self._actions[number] for number in pressed if number in self._actions]
        if time.monotonic() - self._polled > _MONITOR_POLL_SECONDS:
            self._polled = time.monotonic()
            happened.append(MONITORS_CHANGED)
        return happened

    def wake(self) -> None:
        self._api.wake()

    def look_around(self) -> list[str]:
        for surface in self._surfaces:
            surface.stay_on_top()
        return []

    def close(self) -> None:
        self.uncover()
        self.bind({})
        glfw.terminate()
