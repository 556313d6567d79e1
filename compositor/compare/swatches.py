"""What the simulated screens are judged against: the picture itself, and the ColorChecker."""

import moderngl
import numpy as np
from PIL import Image
from slimgui import imgui

from compositor.compare.source import Frame, size_of
from compositor.compare.treatment import SIDE_NAMES, Score
from compositor.gpu.surface import Surface
from compositor.ui import theme
from compositor.ui.gui import Gui, write_centred
from panel_model.rect import Rect

HEIGHT = 108
_LABELS_WIDTH = 176
_INTENDED = "◂  As it should look  ▸"


class Swatches:
    def __init__(self, context: moderngl.Context, gui: Gui) -> None:
        self._gui, self._thumbnail = gui, Surface(context)
        self._shown: tuple[Frame, int] | None = None

    def show(self, box: Rect, image: Frame, scores: tuple[Score, Score]) -> None:
        """The picture, then three rows of patches: the intended colours between what each side shows."""
        pen, (before, after) = imgui.get_window_draw_list(), scores
        texture = self._texture(image, box.size[1])
        labels, top = box.x + texture.width, round(box.centre[1] - texture.height / 2)
        pen.add_image(self._gui.texture_id(texture), (box.x, top), (labels, top + texture.height))

        patches = labels + round(_LABELS_WIDTH * self._gui.scale)
        across = np.linspace(patches, max(box.right, patches), len(after.seen) + 1).round().tolist()
        down = np.linspace(box.y, box.bottom, 4).round().tolist()
        rows = [
            (SIDE_NAMES[0], theme.QUIET, before.seen),
            (_INTENDED, theme.TEXT, after.intended),
            (SIDE_NAMES[1], theme.ACCENT, after.seen),
        ]
        for (label, ink, colours), upper, lower in zip(rows, down, down[1:], strict=False):
            write_centred((labels + patches) / 2, (upper + lower) / 2, label, ink)
            for (red, green, blue), left, right in zip(colours.tolist(), across, across[1:], strict=False):
                pen.add_rect_filled(
                    (left, upper), (right, lower), imgui.get_color_u32((red, green, blue, 1.0))
                )
        if after.unevenness is not None:
            for share, words in ((0.15, "top of the screen"), (0.85, "bottom of the screen")):
                write_centred(patches + share * (box.right - patches), box.centre[1], words, theme.TEXT)
        elif imgui.is_window_hovered() and imgui.get_mouse_pos()[1] >= box.y:
            imgui.set_tooltip(
                "The 24 ColorChecker patches, as the panel model shows them from here.\n"
                "Colour error is their mean CIEDE2000; under 1 is hard to see."
            )

    def _texture(self, image: Frame, height: int) -> moderngl.Texture:
        if self._shown != (image, height):
            self._shown, size = (image, height), np.array(size_of(image.small))
            fitted = np.maximum(size * min(np.divide((2 * height, height), size)), 1).round().astype(int)
            levels = (image.small >> (8 * image.small.itemsize - 8)).astype(np.uint8, copy=False)
            small = Image.fromarray(levels).resize(fitted.tolist(), reducing_gap=2)
            self._thumbnail.upload(np.asarray(small))
        return self._thumbnail.texture

    def release(self) -> None:
        self._thumbnail.release()
