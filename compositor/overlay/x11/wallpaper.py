"""What lies behind all windows on X11. The root window cannot be read, since the overlay covers it."""

from contextlib import suppress

import xcffib
from xcffib import render, shape, xproto

from compositor.overlay.x11.connection import XConnection
from panel_model.rect import Rect

_PROPERTIES = ("_XROOTPMAP_ID", "_XSETROOT_ID")
_SAMPLE = Rect(-32, -32, 32, 32)


class Wallpaper:
    """The root's own background, or if `composited`, what a compositor paints in its place.

    The root's children must be redirected.
    """

    def __init__(self, x: XConnection, composited: bool) -> None:
        self._x = x
        self.sampler = 0 if composited else self._see_through(_SAMPLE)
        """A window of ours beyond the screen's edge, or 0."""
        self._sample = self._read_sample()
        self.picture = self._fetch()

    def update(self, changed_property: int | None) -> bool:
        """Follow a change of a root property; with none, look for `xsetroot`'s silent one."""
        if changed_property is None:
            before, self._sample = self._sample, self._read_sample()
            if before == self._sample:
                return False
        elif changed_property not in map(self._x.atom, _PROPERTIES):
            return False
        self._x.render.FreePicture(self.picture)
        self.picture = self._fetch()
        return True

    def release(self) -> None:
        self._x.render.FreePicture(self.picture)
        if self.sampler:
            self._x.core.DestroyWindow(self.sampler)

    def _fetch(self) -> int:
        return self._root_background() if self.sampler else self._published()

    def _root_background(self) -> int:
        x, pixmap = self._x, self._x.new_id()
        window = self._see_through(x.extent())
        x.composite.NameWindowPixmap(window, pixmap)
        x.core.DestroyWindow(window)
        picture = x.picture(pixmap)
        x.core.FreePixmap(pixmap)
        return picture

    def _published(self) -> int:
        x = self._x
        for name in _PROPERTIES:
            with suppress(xcffib.Error):  # The property may outlive its pixmap.
                pixmap = x.number_property(x.root, name)
                if pixmap and x.core.GetGeometry(pixmap).reply().depth == x.depth:
                    return x.picture(pixmap, tiled=True)
        # The grey that picom 9 shows when no wallpaper is published.
        x.render.CreateSolidFill(grey := x.new_id(), render.COLOR.synthetic(0x8080, 0x8080, 0x8080, 0xFFFF))
        return grey

    def _see_through(self, rect: Rect) -> int:
        """A bottom-most window without input, which the server fills with the root's background."""
        x, window = self._x, self._x.new_id()
        x.core.CreateWindow(
            0, window, x.root, *rect, 0, xproto.WindowClass.InputOutput, 0,
            xproto.CW.BackPixmap | xproto.CW.OverrideRedirect, [xproto.BackPixmap.ParentRelative, 1],
        )  # fmt: skip
        x.set_shape(window, shape.SK.Input, [])
        x.core.ConfigureWindow(window, xproto.ConfigWindow.StackMode, [xproto.StackMode.Below])
        x.core.MapWindow(window)
        return window

    def _read_sample(self) -> bytes:
        x = self._x
        if not self.sampler:
            return b""
        x.core.ClearArea(False, self.sampler, 0, 0, 0, 0)
        x.composite.NameWindowPixmap(self.sampler, pixmap := x.new_id())
        cookie = x.core.GetImage(xproto.ImageFormat.ZPixmap, pixmap, 0, 0, *_SAMPLE.size, 0xFFFFFFFF)
        x.core.FreePixmap(pixmap)
        with suppress(xcffib.Error):
            return bytes(cookie.reply().data.buf())
        return b""
