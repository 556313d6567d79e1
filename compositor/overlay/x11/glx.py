"""The few Xlib and GLX calls that GLFW does not wrap, on GLFW's own connection."""

import ctypes
from collections.abc import Callable
from ctypes import POINTER, byref, c_char_p, c_int, c_uint, c_ulong, c_void_p
from functools import cache
from typing import Any

import glfw

from panel_model.rect import Rect

_RED_SIZE, _ALPHA_SIZE, _DRAWABLE_TYPE, _PIXMAP_BIT = 8, 11, 0x8010, 2
_BIND_TO_RGB, _BIND_TARGETS, _TARGET_2D_BIT, _Y_INVERTED = 0x20D0, 0x20D3, 2, 0x20D4
_TEXTURE_FORMAT, _FORMAT_RGB, _TEXTURE_TARGET, _TARGET_2D = 0x20D5, 0x20D9, 0x20D6, 0x20DC
_FRONT_LEFT, _BACK_BUFFER_AGE = 0x20DE, 0x20F4

# The result's type, then those of the arguments after the display.
_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "glXQueryDrawable": (None, c_ulong, c_int, POINTER(c_uint)),
    "glXCopySubBufferMESA": (None, c_ulong, c_int, c_int, c_int, c_int),
    "glXChooseFBConfig": (POINTER(c_void_p), c_int, POINTER(c_int), POINTER(c_int)),
    "glXGetFBConfigAttrib": (c_int, c_void_p, c_int, POINTER(c_int)),
    "glXCreatePixmap": (c_ulong, c_void_p, c_ulong, POINTER(c_int)),
    "glXDestroyPixmap": (None, c_ulong),
    "glXBindTexImageEXT": (None, c_ulong, c_int, c_void_p),
    "glXReleaseTexImageEXT": (None, c_ulong, c_int),
}


@cache
def _function(name: str) -> Any:
    # The versioned name is all that a machine without the development packages has.
    find = ctypes.CDLL("libGL.so.1").glXGetProcAddressARB
    find.restype, find.argtypes = c_void_p, [c_char_p]
    result, *arguments = _SIGNATURES[name]
    return ctypes.CFUNCTYPE(result, c_void_p, *arguments)(find(name.encode()))


def _attributes(*values: int) -> Any:
    return (c_int * (len(values) + 1))(*values, 0)


class Glx:
    """Xlib ends the process on any error unless told otherwise; `on_lost` must not return."""

    def __init__(self, screen: int, on_lost: Callable[[], None]) -> None:
        self._display, self._screen = c_void_p(glfw.get_x11_display()), screen
        self._xlib = ctypes.CDLL("libX11.so.6")
        self.errors = 0

        def count(*_: object) -> int:
            self.errors += 1
            return 0

        self._on_error = ctypes.CFUNCTYPE(c_int, c_void_p, c_void_p)(count)
        self._on_lost = ctypes.CFUNCTYPE(None, c_void_p)(lambda _: on_lost())
        self._xlib.XSetErrorHandler(self._on_error)
        self._xlib.XSetIOErrorHandler(self._on_lost)

    def close(self) -> None:
        self._xlib.XSetErrorHandler(None)
        self._xlib.XSetIOErrorHandler(None)

    def sync(self) -> None:
        """Wait for the server, and drop the events that GLFW asked for: nothing here reads them."""
        self._xlib.XSync(self._display, True)

    def buffer_age(self, drawable: int) -> int:
        self._call("glXQueryDrawable", drawable, _BACK_BUFFER_AGE, byref(age := c_uint()))
        return age.value

    def copy_to_front(self, drawable: int, rect: Rect, height: int) -> None:
        self._call("glXCopySubBufferMESA", drawable, rect.x, height - rect.bottom, *rect.size)

    def wrap_pixmap(self, pixmap: int, bits: int) -> tuple[int, bool] | None:
        """A GLX pixmap and whether its first row is its bottom; None if the driver will not make one."""
        wanted = _attributes(_DRAWABLE_TYPE, _PIXMAP_BIT, _BIND_TO_RGB, 1, _BIND_TARGETS, _TARGET_2D_BIT)
        listed = self._call("glXChooseFBConfig", self._screen, wanted, byref(count := c_int()))
        configs = listed[: count.value] if listed else []
        self._xlib.XFree(listed)
        # Mesa lists a 10-bit config first, whatever the screen's depth.
        fitting = [config for config in configs if self._attribute(config, _RED_SIZE) == bits]
        if not fitting:
            return None
        config = min(fitting, key=lambda each: self._attribute(each, _ALPHA_SIZE))
        errors = self.errors
        form = _attributes(_TEXTURE_TARGET, _TARGET_2D, _TEXTURE_FORMAT, _FORMAT_RGB)
        wrapped = self._call("glXCreatePixmap", config, pixmap, form)
        self.sync()
        return (
            (wrapped, not self._attribute(config, _Y_INVERTED)) if wrapped and errors == self.errors else None
        )

    def bind(self, wrapped: int) -> None:
        self._call("glXBindTexImageEXT", wrapped, _FRONT_LEFT, None)

    def unbind(self, wrapped: int) -> None:
        self._call("glXReleaseTexImageEXT", wrapped, _FRONT_LEFT)

    def destroy_pixmap(self, wrapped: int) -> None:
        self._call("glXDestroyPixmap", wrapped)

    def _attribute(self, config: int, name: int) -> int:
        self._call("glXGetFBConfigAttrib", config, name, byref(value := c_int()))
        return value.value

    def _call(self, name: str, *arguments: object) -> Any:
        return _function(name)(self._display, *arguments)
