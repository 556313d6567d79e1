"""The X11 desktop behind `desktop.Desktop`."""

import functools
import os
import select
import socket
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import glfw

from compositor.overlay.advice import BYPASSED
from compositor.overlay.desktop import MONITORS_CHANGED, Finding, Monitor, Ramp
from compositor.overlay.gl_desktop import GlDesktop
from compositor.overlay.x11.connection import XConnection
from compositor.overlay.x11.glx import Glx
from compositor.overlay.x11.keys import Keys
from compositor.overlay.x11.monitors import Monitors
from compositor.overlay.x11.stage import Stage, compositor_name
from compositor.overlay.x11.surface import X11Surface
from compositor.store.shortcuts import Shortcut
from compositor.ui.window import require_display

_OURS = "_OFFAXIS_OVERLAY"
_OVERDRAWN = (
    "the compositor paints over the overlay, so what changes shows untreated for an instant; "
    "start picom with --backend glx, or stop it"
)


class X11Desktop(GlDesktop):
    """All that it changes belongs to its connections, so the server undoes it however the process ends."""

    def __init__(self, capture: str, force: bool, on_lost: Callable[[], None]) -> None:
        super().__init__(force)
        self._x = XConnection()
        self._capture, self._on_lost = capture, on_lost
        self.bits = self._x.depth // 3
        self._monitors, self._keys = Monitors(self._x), Keys(self._x)
        self._x.listen_to_root(contents=False)
        self._alarm, self._bell = socket.socketpair()
        self._bell.setblocking(False)
        self._stage: Stage | None = None
        self._surfaces: list[X11Surface] = []
        self._was_bypassed = False
        self._warnings: list[str] = []

    @property
    def lost(self) -> bool:
        return bool(self._x.link.has_error())

    @functools.cached_property
    def _glx(self) -> Glx:
        def leave() -> None:
            self._on_lost()
            os._exit(0)

        require_display()
        return Glx(self._x.number, leave)

    def monitors(self) -> list[Monitor]:
        return self._monitors.read()

    def ramp(self, monitor: Monitor) -> Ramp | None:
        return self._monitors.ramp(monitor)

    def findings(self) -> Iterator[Finding]:
        yield from super().findings()
        name = compositor_name(self._x)
        remedy = "if the effect vanishes over full-screen windows, turn off its option to unredirect them"
        if str(name).lower() in ("picom", "compton", "xcompmgr"):
            remedy = f"its shadows, fades and blur are hidden while the overlay is on; {remedy}"
        yield Finding("compositor", name or "none", advice=name and remedy)

    def status(self) -> dict[str, Any]:
        return {
            "compositor": compositor_name(self._x),
            "capture": self._surfaces[0].reader.name if self._surfaces else None,
            "bypassed": self._stage is not None and self._stage.bypassed,
        }

    def claim(self) -> bool:
        return self._x.claim(_OURS)

    def bind(self, shortcuts: Mapping[str, Shortcut]) -> list[str]:
        return self._keys.bind(shortcuts)

    def cover(self, monitors: Sequence[Monitor]) -> Sequence[X11Surface]:
        def stage() -> Stage:
            assert self._stage is not None
            return self._stage

        for monitor in monitors:
            self._surfaces.append(
                X11Surface(self._x, self._glx, monitor.rect, self.bits, self._capture, stage)
            )
        places = zip(self._surfaces, monitors, strict=True)
        self._stage = Stage(self._x, {surface.window: monitor.rect for surface, monitor in places})
        self._settle()
        return self._surfaces

    def uncover(self) -> None:
        stage, surfaces, self._stage, self._surfaces = self._stage, self._surfaces, None, []
        if stage:
            stage.release()
        for surface in surfaces:
            surface.release()
        self._x.round_trip()

    def wait_for_events(self, seconds: float) -> list[str]:
        events = list(self._x.events())
        if not events:
            ready = select.select([self._x.link.get_file_descriptor(), self._alarm], [], [], seconds)[0]
            if self._alarm in ready:
                self._alarm.recv(4096)
            events = list(self._x.events())
        happened = []
        for event in events:
            if action := self._keys.action(event):
                happened.append(action)
            elif self._monitors.concerns(event):
                happened.append(MONITORS_CHANGED)
            if self._stage:
                self._stage.notice(event)
            for surface in self._surfaces:
                surface.notice(event)
        self._settle()
        return happened

    def wake(self) -> None:
        with suppress(OSError):
            self._bell.send(b"!")

    def poll(self) -> None:
        super().poll()
        self._warnings = []
        if not self._stage:
            return
        self._glx.sync()
        if self._stage.scene:
            self._stage.scene.check_wallpaper()
        for surface in self._surfaces:
            surface.poll()
        self._settle()
        # A compositor that is starting or stopping looks bypassed for a moment.
        lasting, self._was_bypassed = self._was_bypassed and self._stage.bypassed, self._stage.bypassed
        overdrawn = any(surface.overdraw.is_habitual for surface in self._surfaces)
        self._warnings = [BYPASSED] * lasting + [_OVERDRAWN] * overdrawn

    def warnings(self) -> list[str]:
        return [*super().warnings(), *self._warnings]

    def close(self) -> None:
        if not self.lost:
            self.uncover()
            if "_glx" in vars(self):
                glfw.terminate()
                self._glx.close()
            self._x.link.disconnect()
        self._alarm.close()
        self._bell.close()

    def _settle(self) -> None:
        if not self._stage:
            return
        self._stage.settle()
        changes = self._stage.scene.changes() if self._stage.scene else []
        for surface in self._surfaces:
            surface.overdraw.watch(self._stage.shares_window)
            if changes:
                surface.invalidate(changes)
