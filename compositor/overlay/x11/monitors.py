"""Monitors, as RandR tells them."""

from contextlib import suppress
from typing import Any

import xcffib
from xcffib import randr, xproto

from compositor.overlay.desktop import Monitor, Ramp
from compositor.overlay.regions import covered_area
from compositor.overlay.x11.connection import XConnection, rect_of
from panel_model.errors import OffaxisError
from panel_model.formats.edid import MOST_BYTES, Edid, parse_edid

_TURNS = {randr.Rotation.Rotate_90: 1, randr.Rotation.Rotate_180: 2, randr.Rotation.Rotate_270: 3}


class Monitors:
    def __init__(self, x: XConnection) -> None:
        self._x = x
        self._crtcs: dict[str, int] = {}
        mask = randr.NotifyMask
        x.randr.SelectInput(
            x.root, mask.ScreenChange | mask.CrtcChange | mask.OutputChange | mask.OutputProperty
        )

    def concerns(self, event: Any) -> bool:
        # `xrandr --setmonitor` sends nothing but a ConfigureNotify for the root.
        if isinstance(event, xproto.ConfigureNotifyEvent):
            return bool(event.window == self._x.root)
        return isinstance(event, randr.ScreenChangeNotifyEvent | randr.NotifyEvent)

    def read(self) -> list[Monitor]:
        x = self._x
        modes = {mode.id: mode for mode in x.randr.GetScreenResourcesCurrent(x.root).reply().modes}
        listed = x.randr.GetMonitors(x.root, True).reply().monitors
        screen = x.extent()
        self._crtcs.clear()
        monitors: list[Monitor] = []
        for info in sorted(listed, key=lambda info: (info.automatic, not info.primary)):
            rect = rect_of(info).within(screen)
            # A mirror shows pixels that another monitor has already claimed.
            if covered_area(rect, [other.rect for other in monitors]) == rect.area:
                continue
            name = x.core.GetAtomName(info.name).reply().name.buf().decode(errors="replace")
            monitor = Monitor(name, rect)
            with suppress(xcffib.Error, LookupError):  # No output, or unplugged just now.
                monitor = self._with_output(monitor, info.outputs[0], modes)
            monitors.append(monitor)
        return monitors

    def ramp(self, monitor: Monitor) -> Ramp | None:
        with suppress(xcffib.Error, LookupError):
            ramp = self._x.randr.GetCrtcGamma(self._crtcs[monitor.name]).reply()
            return ramp.red.list, ramp.green.list, ramp.blue.list
        return None

    def _with_output(self, monitor: Monitor, output: int, modes: dict[int, Any]) -> Monitor:
        x = self._x
        self._crtcs[monitor.name] = x.randr.GetOutputInfo(output, xcffib.CurrentTime).reply().crtc
        crtc = x.randr.GetCrtcInfo(self._crtcs[monitor.name], xcffib.CurrentTime).reply()
        return describe_output(monitor, crtc, modes[crtc.mode], self._edid(output))

    def _edid(self, output: int) -> Edid | None:
        x = self._x
        reply = x.randr.GetOutputProperty(output, x.atom("EDID"), 0, 0, MOST_BYTES // 4, False, False).reply()
        with suppress(OffaxisError):
            return parse_edid(reply.data.buf())
        return None


def describe_output(monitor: Monitor, crtc: Any, mode: Any, edid: Edid | None) -> Monitor:
    """Add what a CRTC and its mode tell. A CRTC's size is what it takes from the screen."""
    turns = _TURNS.get(crtc.rotation & 15, 0)
    taken = (crtc.height, crtc.width) if turns % 2 else (crtc.width, crtc.height)
    refresh = mode.dot_clock / max(mode.htotal * mode.vtotal, 1)
    refresh *= 2 if mode.mode_flags & randr.ModeFlag.Interlace else 1
    refresh /= 2 if mode.mode_flags & randr.ModeFlag.DoubleScan else 1
    return Monitor(
        monitor.name,
        monitor.rect,
        refresh=round(refresh, 2) if 10 <= refresh <= 1000 else None,
        edid=edid,
        turns=turns,
        mode=(mode.width, mode.height) if rect_of(crtc) == monitor.rect else None,
        scaled=taken != (mode.width, mode.height),
    )
