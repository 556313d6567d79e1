"""Draws a page of a guide: a patch of exact levels, words, and the page's controls."""

from collections.abc import Callable
from dataclasses import dataclass

import moderngl
import numpy as np
from slimgui import imgui

from compositor.devices.meter import Patch
from compositor.gpu.presenter import Copier
from compositor.gpu.textures import exact_texture, with_alpha
from compositor.measure.page import Page
from compositor.text import printable
from compositor.ui import theme
from compositor.ui.gui import Gui, button
from compositor.ui.window import Window
from panel_model.arrays import Ints

_PLAIN = imgui.WindowFlags.NO_DECORATION | imgui.WindowFlags.NO_MOVE


@dataclass
class Pointing:
    """What the mouse did to a page's controls."""

    clicked: int | None = None
    slid_to: float | None = None


def patch_pixels(patch: Patch, solid: int | None, side: int, swapped: int) -> Ints:
    """The lines run across, since a panel's columns may bleed into each other."""
    y, x = np.ogrid[:side, :side]
    pixels = np.array([patch.first, patch.second], np.uint8)[(y + swapped) % 2].repeat(side, axis=1)
    if solid is not None:
        pixels[np.hypot(x + 0.5 - side / 2, y + 0.5 - side / 2) < side / 4] = solid
    return pixels


class Screen:
    def __init__(self, window: Window, gui: Gui, escape: str) -> None:
        """`escape` says what that key does."""
        self._window, self._gui, self._escape = window, gui, escape
        self._copier = Copier(window.context)
        self._textures: list[moderngl.Texture] = []
        self._shown: tuple[object, ...] = ()
        self.turns = 0
        """Quarter turns, clockwise, by which the panel stands rotated."""

    def draw(
        self, page: Page, done: float, frame: int = 0, picture: Callable[[], None] | None = None
    ) -> Pointing:
        """`picture` draws over the whole window, and the words then go on a card at the bottom."""
        target = self._window.target()
        target.clear(*theme.BACKDROP)
        if page.patch is not None:
            self._draw_patch(page, page.patch, frame)
        with self._gui.frame():
            if picture is not None:
                picture()
            pointing = self._card(page, done) if picture else self._words(page, done)
        self._window.swap()
        return pointing

    def _draw_patch(self, page: Page, patch: Patch, frame: int) -> None:
        width, height = self._window.size
        length = width if self.turns % 2 else height
        side = max(int(min(0.4 * min(width, height), (1 - 2 * abs(page.offset)) * length)) // 2 * 2, 2)
        if self._shown != (shown := (patch, page.solid, side, self.turns)):
            self._shown = shown
            for texture in self._textures:
                texture.release()
            phases = (patch_pixels(patch, page.solid, side, each) for each in range(1 + bool(patch.hold)))
            turned = (with_alpha(np.rot90(pixels, self.turns)) for pixels in phases)
            self._textures = [exact_texture(self._window.context, pixels) for pixels in turned]
        right, up = (
            int(way * page.offset * length) for way in ((0, 1), (1, 0), (0, -1), (-1, 0))[self.turns]
        )
        texture = self._textures[frame // patch.hold % 2 if patch.hold else 0]
        at = (width - side) // 2 + right, (height - side) // 2 + up
        self._copier.draw(texture, self._window.target(), at=at)

    def _words(self, page: Page, done: float) -> Pointing:
        width, height = self._window.size
        size = min(height / 800, width / 1100) / self._gui.scale
        is_centred = page.patch is not None and not (page.offset and self.turns % 2 == 0)
        imgui.set_next_window_pos((0, 0))
        imgui.set_next_window_size((width, height))
        imgui.begin("page", flags=_PLAIN | imgui.WindowFlags.NO_BACKGROUND)
        imgui.set_cursor_pos_y(height * (0.07 if is_centred else 0.3 if page.patch else 0.17))
        with self._gui.font(2.2 * size, bold=True):
            _centred(page.title, theme.TEXT)
        imgui.dummy((0, height / 60))
        with self._gui.font(1.4 * size):
            _centred(page.text, theme.TEXT)
            imgui.dummy((0, height / 30))
            pointing = _controls(page, in_a_row=False)
        imgui.set_cursor_pos_y(height * (0.6 if page.patch and not is_centred else 0.78))
        with self._gui.font(1.2 * size):
            _centred(page.keys, theme.ACCENT)
            _centred(f"Esc: {self._escape}", theme.QUIET)
        imgui.dummy((0, height / 30))
        _progress(done, height)
        imgui.end()
        return pointing

    def _card(self, page: Page, done: float) -> Pointing:
        width, height = self._window.size
        size = min(height / 800, width / 1100) / self._gui.scale
        imgui.set_next_window_pos((width / 2, height * 0.985), pivot=(0.5, 1))
        imgui.set_next_window_size((width * 0.66, 0))
        imgui.begin("card", flags=_PLAIN)
        with self._gui.font(1.3 * size, bold=True):
            _centred(page.title, theme.TEXT)
        with self._gui.font(size):
            _centred(page.text, theme.TEXT)
            pointing = _controls(page, in_a_row=True)
            _centred(page.keys, theme.ACCENT)
        _progress(done, height)
        imgui.end()
        return pointing


def _controls(page: Page, in_a_row: bool) -> Pointing:
    pointing, unit, room = Pointing(), imgui.get_font_size(), imgui.get_window_size()[0]
    width = min(30 * unit, 0.9 * room)
    imgui.push_style_var(imgui.StyleVar.FRAME_PADDING, (unit / 2, unit / 3))
    if slider := page.slider:
        imgui.set_cursor_pos_x((room - width) / 2)
        imgui.set_next_item_width(width)
        flags = imgui.SliderFlags.NO_INPUT
        moved, value = imgui.slider_float("##", slider.value, slider.least, slider.most, slider.form, flags)
        pointing.slid_to = value if moved else None
    count, gap = len(page.choices), imgui.get_style().item_spacing[0]
    for index, choice in enumerate(page.choices):
        if in_a_row and index:
            imgui.same_line()
        else:
            imgui.set_cursor_pos_x((room - width) / 2)
        own_width = (width + gap) / count - gap if in_a_row else width
        if button(f"{printable(choice)}###{index}", own_width, index == page.chosen):
            pointing.clicked = index
    imgui.pop_style_var()
    return pointing


def _progress(done: float, height: int) -> None:
    room = imgui.get_window_size()[0]
    imgui.set_cursor_pos_x(room / 3)
    imgui.progress_bar(done, (room / 3, max(height / 130, 1)), "")


def _centred(text: str, colour: theme.Colour) -> None:
    room = imgui.get_window_size()[0]
    wrap = min(room * 0.92, 46 * imgui.get_font_size())
    for paragraph in map(printable, text.split("\n")):
        left = (room - imgui.calc_text_size(paragraph, wrap_width=wrap)[0]) / 2
        imgui.set_cursor_pos_x(left)
        imgui.push_text_wrap_pos(left + wrap)
        imgui.text_colored(colour, paragraph)
        imgui.pop_text_wrap_pos()
