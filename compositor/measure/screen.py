"""Draws a page of `measure`: exact levels in the middle, words above and below."""

import moderngl
import numpy as np
from slimgui import imgui

from compositor.devices.meter import Patch
from compositor.gpu.presenter import Copier
from compositor.gpu.textures import exact_texture, with_alpha
from compositor.measure.guide import Page
from compositor.ui import theme
from compositor.ui.gui import Gui
from compositor.ui.window import Window
from panel_model.arrays import Ints

_PLAIN = imgui.WindowFlags.NO_DECORATION | imgui.WindowFlags.NO_BACKGROUND | imgui.WindowFlags.NO_INPUTS


def patch_pixels(patch: Patch, solid: int | None, side: int, swapped: bool) -> Ints:
    """The lines run across, since a panel's columns may bleed into each other."""
    y, x = np.ogrid[:side, :side]
    pixels = np.array([patch.first, patch.second], np.uint8)[(y + swapped) % 2].repeat(side, axis=1)
    if solid is not None:
        pixels[np.hypot(x + 0.5 - side / 2, y + 0.5 - side / 2) < side / 4] = solid
    return pixels


class Screen:
    def __init__(self, window: Window, gui: Gui) -> None:
        self._window, self._gui = window, gui
        self._copier = Copier(window.context)
        self._textures: list[moderngl.Texture] = []
        self._shown: tuple[object, ...] = ()

    def draw(self, page: Page, frame: int, done: float) -> None:
        width, height = self._window.size
        side = max(min(width, height) * 2 // 5 // 2 * 2, 2)
        target = self._window.target()
        target.clear(*theme.BACKDROP)
        if page.patch is not None:
            phase = frame // page.patch.hold % 2 if page.patch.hold else 0
            texture = self._phases(page.patch, page.solid, side)[phase]
            self._copier.draw(texture, target, at=((width - side) // 2, (height - side) // 2))
        with self._gui.frame():
            self._words(page, done, side)
        self._window.swap()

    def _phases(self, patch: Patch, solid: int | None, side: int) -> list[moderngl.Texture]:
        if self._shown != (patch, solid, side):
            self._shown = (patch, solid, side)
            for texture in self._textures:
                texture.release()
            self._textures = [
                exact_texture(self._window.context, with_alpha(patch_pixels(patch, solid, side, swapped)))
                for swapped in (False, True)[: 1 + bool(patch.hold)]
            ]
        return self._textures

    def _words(self, page: Page, done: float, side: int) -> None:
        width, height = self._window.size
        size = min(height / 800, width / 1100) / self._gui.scale
        imgui.set_next_window_pos((0, 0))
        imgui.set_next_window_size((width, height))
        imgui.begin("measure", flags=_PLAIN)
        imgui.set_cursor_pos_y(height * (0.09 if page.patch else 0.3))
        with self._gui.font(2.2 * size, bold=True):
            _centred(page.title, width, theme.TEXT)
        imgui.dummy((0, height / 60))
        with self._gui.font(1.4 * size):
            _centred(page.text, width, theme.TEXT)
        imgui.set_cursor_pos_y((height + side) / 2 + height / 16)
        with self._gui.font(1.2 * size):
            _centred(page.keys, width, theme.ACCENT)
            _centred("Esc: stop for now", width, theme.QUIET)
        imgui.set_cursor_pos((width / 3, height * 0.92))
        imgui.progress_bar(done, (width / 3, max(height / 130, 1)), "")
        imgui.end()


def _centred(text: str, width: int, colour: theme.Colour) -> None:
    wrap = width * 0.86
    left = (width - imgui.calc_text_size(text, wrap_width=wrap)[0]) / 2
    imgui.set_cursor_pos_x(left)
    imgui.push_text_wrap_pos(left + wrap)
    imgui.text_colored(colour, text)
    imgui.pop_text_wrap_pos()
