"""One monitor's window on X11: how the desktop gets into it, and how its pixels get to the screen."""

from collections.abc import Callable, Sequence
from typing import Any

import glfw
from xcffib import shape, xproto

from compositor.overlay.gl_window import GlWindow
from compositor.overlay.regions import merged
from compositor.overlay.x11.capture import BoundPixmap, SharedMemory
from compositor.overlay.x11.connection import XConnection, rect_of
from compositor.overlay.x11.glx import Glx
from compositor.overlay.x11.overdraw import Overdraw
from compositor.overlay.x11.stage import Stage
from panel_model.errors import OffaxisError
from panel_model.rect import Rect


class X11Surface:
    """See `painter.Surface`.

    A GPU swaps buffers at the refresh, and their age says how little needs drawing. A software
    renderer's swap copies the whole window, so there only the changed rectangles are copied.
    """

    def __init__(
        self, x: XConnection, glx: Glx, rect: Rect, bits: int, capture: str, stage: Callable[[], Stage]
    ) -> None:
        self._x, self._glx, self._rect, self._stage = x, glx, rect, stage
        self._gl = GlWindow(rect.size, bits)
        self.context = self._gl.context
        self.window: int = glfw.get_x11_window(self._gl.handle)
        self._drawable: int = glfw.get_glx_window(self._gl.handle)
        self._copies = self._gl.software and glfw.extension_supported("GLX_MESA_copy_sub_buffer")
        self._has_age = glfw.extension_supported("GLX_EXT_buffer_age")
        self.vsync = self._gl.vsync
        self._whole = self._visible = Rect(0, 0, *rect.size)
        self._stale, self._exposed = [self._whole], [self._whole]
        self.overdraw = Overdraw(x, self.window)

        glx.sync()
        x.core.ChangeWindowAttributes(
            self.window, xproto.CW.OverrideRedirect | xproto.CW.EventMask, [1, xproto.EventMask.Exposure]
        )
        x.set_shape(self.window, shape.SK.Input, [])
        try:
            self.reader = self._open_reader(capture)
        except OffaxisError:
            self._destroy_window()
            raise
        self._picture = x.picture(self.reader.pixmap)
        self.source, self.source_flipped = self.reader.texture, self.reader.flipped

    def _open_reader(self, capture: str) -> BoundPixmap | SharedMemory:
        # A software renderer binds a pixmap by fetching all of it.
        if capture == "pixmap" or (capture == "auto" and not self._gl.software):
            try:
                return BoundPixmap(self._x, self._glx, self.context, self._rect.size)
            except OffaxisError:
                if capture == "pixmap":
                    raise
        return SharedMemory(self._x, self.context, self._rect.size)

    def notice(self, event: Any) -> None:
        if isinstance(event, xproto.ExposeEvent) and event.window == self.window:
            self._exposed = merged([*self._exposed, rect_of(event)])
        elif spoilt := self.overdraw.notice(event):
            self._exposed = merged([*self._exposed, spoilt])

    def poll(self) -> None:
        if doubtful := self.overdraw.forgive():
            self._exposed.append(doubtful)

    def invalidate(self, changes: Sequence[Rect]) -> None:
        """These parts of the screen have changed."""
        ours = (rect.moved(-self._rect.x, -self._rect.y).within(self._whole) for rect in changes)
        self._stale = merged([*self._stale, *ours])

    def activate(self) -> None:
        self._gl.activate()

    def capture(self) -> list[Rect]:
        scene = self._stage().scene
        if not (scene and self._stale):
            return []
        stale, self._stale = self._stale, []
        for rect in stale:
            scene.paint(self._picture, self._rect, rect.moved(self._rect.x, self._rect.y))
        self.activate()
        self.reader.fetch(stale)
        self.overdraw.desktop_changed()
        return stale

    def exposed(self) -> list[Rect]:
        if not self._stage().scene:
            return []
        exposed, self._exposed = self._exposed, []
        return exposed

    def buffer_age(self) -> int:
        if self._copies:
            return 1
        return self._glx.buffer_age(self._drawable) if self._has_age else 0

    def present(self, rects: Sequence[Rect]) -> None:
        if self._copies:
            for rect in rects:
                self._glx.copy_to_front(self._drawable, rect, self._rect.height)
        else:
            self._gl.swap()
        self.overdraw.expect(
            rect.within(self._visible) for rect in (rects if self._copies else [self._whole])
        )

    def reveal(self, rect: Rect) -> None:
        self._visible = rect
        self._stage().reveal(self.window, rect)

    def release(self) -> None:
        self.activate()
        self.overdraw.watch(False)
        self._x.render.FreePicture(self._picture)
        self.reader.release()
        self._destroy_window()

    def _destroy_window(self) -> None:
        self._x.round_trip()
        self._gl.destroy()
        self._glx.sync()
