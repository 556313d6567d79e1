"""A hidden GLFW window with its own OpenGL context: the base of the dialogs and of the overlay."""

import logging
import os
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import glfw
import moderngl

from compositor.gpu.context import is_software, make_exact
from panel_model.errors import OffaxisError

log = logging.getLogger(__name__)

_SWAP_CONTROLS = (
    "GLX_EXT_swap_control",
    "GLX_MESA_swap_control",
    "GLX_SGI_swap_control",
    "WGL_EXT_swap_control",
)
_HINTS = {
    glfw.CONTEXT_VERSION_MAJOR: 3,
    glfw.CONTEXT_VERSION_MINOR: 3,
    glfw.OPENGL_PROFILE: glfw.OPENGL_CORE_PROFILE,
    glfw.VISIBLE: False,
    glfw.DEPTH_BITS: 0,
    glfw.STENCIL_BITS: 0,
    glfw.ALPHA_BITS: 0,
}


class GlWindow:
    """GLFW must have been started. `remedy` ends the error for a lack of OpenGL: what to do without."""

    _current: "GlWindow | None" = None

    def __init__(
        self, title: str, size: tuple[int, int], hints: Mapping[int, int | str], remedy: str = ""
    ) -> None:
        glfw.default_window_hints()
        for hint, value in {**_HINTS, **hints}.items():
            if isinstance(value, str):
                glfw.window_hint_string(hint, value)
            else:
                glfw.window_hint(hint, value)
        self.handle = glfw.create_window(*size, title, None, None)
        if not self.handle:
            raise OffaxisError(
                f"OpenGL 3.3 is not available on this display ({last_error()}); install a driver "
                f"(Debian or Ubuntu: apt install libgl1 libglx-mesa0 libgl1-mesa-dri){_otherwise(remedy)}"
            )
        self.activate()
        glfw.swap_interval(1)
        moderngl.init_context(GlfwLoader())
        self.context = make_exact(moderngl.get_context())
        self.software = is_software(self.context.info["GL_RENDERER"])
        self.vsync = not self.software and any(map(glfw.extension_supported, _SWAP_CONTROLS))
        log.info("window on %s, %s", self.context.info["GL_RENDERER"], self.context.info["GL_VERSION"])

    def activate(self) -> None:
        if GlWindow._current is not self:
            glfw.make_context_current(self.handle)
            GlWindow._current = self

    def swap(self) -> None:
        """Show what was drawn, at the next refresh where the driver keeps to them."""
        glfw.swap_buffers(self.handle)

    def destroy(self) -> None:
        self.activate()
        self.context.release()
        glfw.destroy_window(self.handle)
        GlWindow._current = None


class GlfwLoader:
    """Lets GLFW find OpenGL for moderngl, whose own search needs libraries that may not be installed."""

    def load_opengl_function(self, name: str) -> Any:
        return glfw.get_proc_address(name) or 0

    def __enter__(self) -> None: ...

    def __exit__(self, *_: object) -> None: ...

    def release(self) -> None: ...


def require_display(remedy: str = "") -> None:
    """Start GLFW. Call this before slow work, so that a missing display is reported at once."""
    advice = f"run this on a desktop{_otherwise(remedy)}"
    glfw.ERROR_REPORTING = "ignore"
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise OffaxisError(f"there is no display (DISPLAY is not set); {advice}")
    if sys.platform == "linux" and os.environ.get("DISPLAY"):
        _forget_dead_window_manager()
    if not glfw.init():
        raise OffaxisError(f"cannot open the display ({last_error()}); {advice}")


def _forget_dead_window_manager() -> None:
    """GLFW 3.4 aborts the process if the root names the window of a window manager that has gone."""
    try:
        import xcffib
        from xcffib import xproto
    except OSError:
        return
    with suppress(xcffib.ConnectionException):
        link: Any = xcffib.connect()
        core, root, name = link.core, link.setup.roots[link.pref_screen].root, "_NET_SUPPORTING_WM_CHECK"
        atom = core.InternAtom(False, len(name), name).reply().atom

        def named_by(window: int) -> list[int]:
            with suppress(xcffib.Error):
                reply = core.GetProperty(False, window, atom, xproto.Atom.WINDOW, 0, 1).reply()
                return memoryview(reply.value.buf()).cast("I").tolist()
            return []

        # A live one's window names itself. A dead one's number may have gone to another client.
        if (named := named_by(root)) and not named_by(named[0]):
            core.DeleteProperty(root, atom, is_checked=True).check()
        link.disconnect()


def last_error() -> str:
    description = glfw.get_error()[1]
    return os.fsdecode(description) if description else "no reason given"


def _otherwise(remedy: str) -> str:
    return f", or {remedy}" if remedy else ""
