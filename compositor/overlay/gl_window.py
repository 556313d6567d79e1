"""A hidden, undecorated, click-through GLFW window with its own context."""

import glfw
import moderngl

from compositor.gpu.context import make_exact
from compositor.overlay.advice import is_software
from compositor.ui.window import GlfwLoader, last_error
from panel_model.errors import OffaxisError

_SWAP_CONTROLS = (
    "GLX_EXT_swap_control",
    "GLX_MESA_swap_control",
    "GLX_SGI_swap_control",
    "WGL_EXT_swap_control",
)


class GlWindow:
    _current: "GlWindow | None" = None

    def __init__(self, size: tuple[int, int], bits: int) -> None:
        glfw.default_window_hints()
        for hint, value in {
            glfw.CONTEXT_VERSION_MAJOR: 3, glfw.CONTEXT_VERSION_MINOR: 3,
            glfw.OPENGL_PROFILE: glfw.OPENGL_CORE_PROFILE,
            glfw.VISIBLE: False, glfw.DECORATED: False, glfw.RESIZABLE: False, glfw.FLOATING: True,
            glfw.FOCUSED: False, glfw.FOCUS_ON_SHOW: False, glfw.MOUSE_PASSTHROUGH: True,
            glfw.RED_BITS: bits, glfw.GREEN_BITS: bits, glfw.BLUE_BITS: bits,
            glfw.ALPHA_BITS: 0, glfw.DEPTH_BITS: 0, glfw.STENCIL_BITS: 0,
        }.items():  # fmt: skip
            glfw.window_hint(hint, value)
        self.handle = glfw.create_window(*size, "offaxis overlay", None, None)
        if not self.handle:
            raise OffaxisError(
                f"OpenGL 3.3 is not available on this display ({last_error()}); install a driver "
                "(Debian or Ubuntu: apt install libgl1 libglx-mesa0 libgl1-mesa-dri)"
            )
        self.activate()
        glfw.swap_interval(1)
        moderngl.init_context(GlfwLoader())
        self.context = make_exact(moderngl.get_context())
        self.software = is_software(self.context.info["GL_RENDERER"])
        self.vsync = not self.software and any(map(glfw.extension_supported, _SWAP_CONTROLS))
        if max(size) > (limit := self.context.info["GL_MAX_TEXTURE_SIZE"]):
            self.destroy()
            raise OffaxisError(f"this GPU takes at most {limit} pixels a side; choose a smaller mode")

    def activate(self) -> None:
        if GlWindow._current is not self:
            glfw.make_context_current(self.handle)
            GlWindow._current = self

    def swap(self) -> None:
        glfw.swap_buffers(self.handle)

    def destroy(self) -> None:
        self.activate()
        self.context.release()
        glfw.destroy_window(self.handle)
        GlWindow._current = None
