"""Which desktop is running, and opening it."""

import os
import sys
from collections.abc import Callable

from compositor.overlay.desktop import WAYLAND, Desktop
from panel_model.errors import OffaxisError


def session_type() -> str:
    """One of x11, wayland, windows, macos and none."""
    if sys.platform in ("win32", "darwin"):
        return "windows" if sys.platform == "win32" else "macos"
    if os.environ.get("WAYLAND_DISPLAY") or os.environ.get("XDG_SESSION_TYPE") == "wayland":
        return "wayland"
    return "x11" if os.environ.get("DISPLAY") else "none"


def open_desktop(capture: str = "auto", last_words: Callable[[], None] = lambda: None) -> Desktop:
    """`last_words` runs if a lost display ends the process from inside a library."""
    session = session_type()
    if session == "x11":
        from compositor.overlay.x11.desktop import X11Desktop

        return X11Desktop(capture, last_words)
    if session == "windows":
        from compositor.overlay.windows.desktop import WindowsDesktop

        return WindowsDesktop()
    refusals = {
        "wayland": WAYLAND,
        "macos": "there is no overlay for macOS; use `offaxis compare`, or `offaxis export mpv` for video",
        "none": "there is no display (DISPLAY is not set); run this on a desktop, or use `offaxis render`",
    }
    raise OffaxisError(refusals[session])
