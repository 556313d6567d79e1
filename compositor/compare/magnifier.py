"""The drive levels around the pointer, enlarged down to the subpixels."""

from math import lcm

import moderngl
import numpy as np
from slimgui import imgui

from compositor.compare.session import MAGNIFIED_PIXELS, Session
from compositor.compare.source import size_of
from compositor.compare.treatment import SIDE_NAMES
from compositor.gpu.surface import Surface
from compositor.ui import theme
from compositor.ui.gui import Gui
from panel_model.arrays import Ints
from panel_model.pipeline import reference
from panel_model.pipeline.plan import Plan

_SIDE = 224
_LEAST_FOR_SUBPIXELS = 12
"""Screen pixels to a picture's pixel."""


def codes_around(plan: Plan, picture: Ints, pixel: tuple[int, int], count: int, frame: int) -> Ints:
    """(count, count, 3) drive codes with `pixel` at index count // 2; black beyond the picture."""
    size, step = np.array(size_of(picture)), lcm(*plan.block)
    corner = np.subtract(pixel, count // 2)
    left, top = first = np.maximum(corner, 0) // step * step
    right, bottom = -(-(corner + count) // step) * step
    drive = reference.render(
        plan, picture[top:bottom, left:right], frame, origin=tuple(first), screen=tuple(size)
    )
    x, y = corner - first + count
    codes = np.pad(drive >> (drive.itemsize * 8 - plan.bits), ((count, count), (count, count), (0, 0)))
    return codes[y : y + count, x : x + count]


def enlarged(codes: Ints, bits: int, cell: int, subpixels: str) -> Ints:
    """Each pixel as `cell` screen pixels a side: three stripes, once there is room for them."""
    levels = np.rint(codes * (255 / ((1 << bits) - 1))).astype(np.uint8)
    shape = np.ones((cell, cell, 3), np.uint8)
    if cell >= _LEAST_FOR_SUBPIXELS:
        gap, stripe = max(cell // 20, 1), cell // 3
        shape[:] = 0
        for place, channel in enumerate((0, 1, 2) if subpixels == "rgb" else (2, 1, 0)):
            shape[2 * gap :, place * stripe + gap : (place + 1) * stripe, channel] = 1
    return (levels[:, None, :, None] * shape[None, :, None]).reshape(len(codes) * cell, -1, 3)


class Magnifier:
    def __init__(self, context: moderngl.Context, gui: Gui) -> None:
        self._gui = gui
        self._surfaces = Surface(context), Surface(context)

    def show(self, session: Session, pixel: tuple[int, int]) -> None:
        count = MAGNIFIED_PIXELS[session.zoom]
        cell = round(_SIDE * self._gui.scale / count)
        # Enlarged and running, an alternating pattern would be a strobe.
        frame = session.playback.held_frame
        if not imgui.begin_tooltip():
            return
        sides = zip(SIDE_NAMES, session.treatment.sides, self._surfaces, strict=True)
        for name, side, surface in sides:
            codes = codes_around(side.plan, session.picture, pixel, count, frame)
            texture = surface.upload(enlarged(codes, side.plan.bits, cell, session.settings.subpixels))
            imgui.begin_group()
            left, top = (place + count // 2 * cell for place in imgui.get_cursor_screen_pos())
            imgui.image(self._gui.texture_id(texture), texture.size)
            outline = imgui.get_color_u32(theme.TEXT)
            imgui.get_window_draw_list().add_rect((left, top), (left + cell + 1, top + cell + 1), outline)
            imgui.text(f"{name}  " + ", ".join(map(str, codes[count // 2, count // 2])))
            imgui.end_group()
            imgui.same_line()
        imgui.new_line()
        cycle = session.treatment.plan.cycle
        when = f", frame {frame % cycle + 1} of {cycle} (the . key steps)" if cycle > 1 else ""
        imgui.text_disabled(f"Drive codes at {pixel[0]}, {pixel[1]}{when}")
        imgui.end_tooltip()

    def release(self) -> None:
        for surface in self._surfaces:
            surface.release()
