"""Rectangles of the comparison window, and text placed in them."""

from dataclasses import dataclass

from slimgui import imgui

from compositor.ui import theme

MARGIN = 16


@dataclass(frozen=True)
class Box:
    left: int
    top: int
    right: int
    bottom: int

    @property
    def size(self) -> tuple[int, int]:
        return max(self.right - self.left, 1), max(self.bottom - self.top, 1)

    @property
    def centre(self) -> tuple[float, float]:
        return (self.left + self.right) / 2, (self.top + self.bottom) / 2


def write_centred(x: float, y: float, text: str, colour: theme.Colour) -> None:
    width, height = imgui.calc_text_size(text)
    corner = round(x - width / 2), round(y - height / 2)
    imgui.get_window_draw_list().add_text(corner, imgui.get_color_u32(colour), text)
