"""Runs the `setup` window, and draws the preview's picture."""

from collections.abc import Callable

import numpy as np
from slimgui import imgui

from compositor.gpu.halftoner import Halftoner
from compositor.gpu.presenter import Copier
from compositor.gpu.surface import Surface
from compositor.measure.screen import Screen
from compositor.media import scene
from compositor.setup.guide import Guide
from compositor.setup.preview import Preview
from compositor.setup.wizard import Wizard
from compositor.ui import theme
from compositor.ui.events import Exposed, Key, Wheel
from compositor.ui.gui import Gui
from compositor.ui.window import Window
from panel_model.arrays import Ints
from panel_model.rect import Rect

_MID_GREY = 128


def run_setup(window: Window, wizard: Wizard, guide: Guide) -> None:
    """Returns when the user has finished or left."""
    with Gui(window) as gui:
        screen, picture = Screen(window, gui, "leave"), _Picture(window, gui)
        covered = shown = None
        while not (window.closing or wizard.is_over):
            if covered is not (monitor := guide.survey.monitor):
                covered, screen.turns = monitor, monitor.turns
                window.cover(monitor.name, monitor.rect)
            for event in gui.take(window.events(0 if gui.needs_frame else 1)):
                preview = _showing(guide)
                if preview and not isinstance(event, Exposed):
                    preview.touch()
                if isinstance(event, Wheel):
                    wizard.move(round(event.up))
                elif isinstance(event, Key) and event.down and not wizard.is_over:
                    (preview.press if preview else wizard.press)(event)
            if wizard.deliver():
                gui.touch()
            if preview := _showing(guide):
                preview.count_down()
            state = wizard.page, wizard.progress
            if (state != shown or gui.needs_frame) and not wizard.is_over:
                if state != shown:
                    gui.touch()
                preview, shown = _showing(guide), state
                pointing = screen.draw(*state, picture=picture.of(preview) if preview else None)
                window.set_title(f"offaxis: {wizard.page.title}")
                if pointing.slid_to is not None:
                    wizard.slide(pointing.slid_to)
                if pointing.clicked is not None:
                    wizard.choose(pointing.clicked)


def _showing(guide: Guide) -> Preview | None:
    return guide.preview if guide.preview and guide.preview.is_showing else None


def sample(width: int, height: int) -> Ints:
    """The scene in each half of a mid-grey, on which unevenness shows best."""
    picture = np.full((height, width, 3), _MID_GREY, np.uint8)
    zoom = min(0.42 * width / scene.SIZE[0], 0.55 * height / scene.SIZE[1])
    across, down = (int(side * zoom) for side in scene.SIZE)
    one = scene.scene(across, down)
    for quarter in (1, 3):
        picture[
            Rect(width * quarter // 4 - across // 2, int(0.4 * height - down / 2), across, down).slices
        ] = one
    return picture


class _Picture:
    """Real drive levels, pixel for pixel."""

    def __init__(self, window: Window, gui: Gui) -> None:
        self._window, self._gui = window, gui
        self._source, self._copier = Surface(window.context), Copier(window.context)
        self._halftoner: Halftoner | None = None

    def of(self, preview: Preview) -> Callable[[], None]:
        return lambda: self._draw(preview)

    def _draw(self, preview: Preview) -> None:
        window, plan = self._window, preview.plan
        width, height = window.size
        if self._source.texture.size != window.size:
            self._source.upload(sample(width, height))
        if self._halftoner is not None and self._halftoner.plan is not plan:
            self._halftoner.release()
            self._halftoner = None
        divider = width
        if plan is not None:
            self._halftoner = self._halftoner or Halftoner(window.context, plan)
            self._halftoner.draw(self._source.texture, window.target(), flip=True)
            divider = round(preview.divider * width)
        if divider:
            self._copier.draw(self._source.texture, window.target(), region=Rect(0, 0, divider, height))
        self._label(divider)

    def _label(self, divider: int) -> None:
        (width, height), pen = self._window.size, imgui.get_background_draw_list()
        with self._gui.font(height / 400 / self._gui.scale, bold=True):
            for text, left, right in (("Before", 0, divider), ("After", divider, width)):
                if right > left:
                    x = (left + right - imgui.calc_text_size(text)[0]) // 2
                    pen.add_text((x, height // 25), imgui.get_color_u32(theme.TEXT), text)
