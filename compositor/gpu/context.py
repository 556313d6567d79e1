"""OpenGL contexts with no window."""

import os
import sys
from contextlib import suppress

import moderngl

from panel_model.errors import OffaxisError

GL_DITHER = 0x0BD0
GL_FRAMEBUFFER_SRGB = 0x8DB9

_SOFTWARE = ("llvmpipe", "softpipe", "swrast", "software", "gdi generic")


def is_software(renderer: str) -> bool:
    """Whether the shaders run on the CPU, from `GL_RENDERER`."""
    return any(name in renderer.lower() for name in _SOFTWARE)


def make_exact(context: moderngl.Context) -> moderngl.Context:
    """Turn off all that could change a value on its way from the shader to the framebuffer."""
    context.disable_direct(GL_DITHER)
    context.disable_direct(GL_FRAMEBUFFER_SRGB)
    context.disable(moderngl.BLEND)
    return context


def headless_context() -> moderngl.Context:
    """A new OpenGL 3.3 context, made current. The caller releases it."""
    # The versioned names are all that a machine without the development packages has.
    egl = {"backend": "egl", "libgl": "libGL.so.1", "libegl": "libEGL.so.1"}
    attempts: list[dict[str, str]] = [egl] if sys.platform == "linux" else []
    # With no DISPLAY, glcontext's GLX would open display :0, which may be somebody else's.
    if sys.platform != "linux" or os.environ.get("DISPLAY"):
        attempts.append({})
    for attempt in attempts:
        with suppress(Exception):  # glcontext raises plain Exception.
            return make_exact(moderngl.create_standalone_context(require=330, **attempt))  # type: ignore[arg-type]
    raise OffaxisError(
        "OpenGL 3.3 is not available; install a driver (Debian or Ubuntu: "
        "apt install libegl1 libgl1 libgl1-mesa-dri), or render with --backend cpu"
    )
