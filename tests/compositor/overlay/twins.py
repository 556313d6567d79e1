"""Two desktops that go through the same events, so that one shows what the overlay hides on the other."""

from contextlib import ExitStack

import numpy as np
from PIL import Image

from compositor.store.panels import load_panel
from compositor.store.plans import make_plan
from panel_model.pipeline.reference import render
from panel_model.settings import Settings, flag
from tests.compositor.overlay.desk import Desk, Overlay
from tests.support import wait_for

PLAIN = {"panel": "ideal", "split": "linear"}


def flags(settings):
    return [flag(name) if value is True else f"{flag(name)}={value}" for name, value in settings.items()]


def plan_for(size=(480, 360), **settings):
    return make_plan(load_panel(settings["panel"]), Settings(**settings).on_screen(size))


def treated(frame=0, **settings):
    """The function from a screenshot to what the overlay should make of it, by the NumPy reference."""
    plan = plan_for(**settings)
    return lambda picture: render(plan, picture, frame)


def untouched(picture):
    return picture


class Twins(ExitStack):
    """Any method of `Desk` acts on both. Both servers hand out the same window numbers."""

    def __init__(self, folder, **desk):
        super().__init__()
        self.bare, self.covered = (self.enter_context(Desk(**desk)) for _ in range(2))
        self.effect = untouched
        self._folder, self._checked = folder, None

    def __getattr__(self, name):
        def on_both(*arguments, **options):
            first, second = (getattr(desk, name)(*arguments, **options) for desk in (self.bare, self.covered))
            return first if first == second else (first, second)

        return on_both

    def end(self, programs):
        self.bare.end(programs[0])
        self.covered.end(programs[1])

    def overlay(self, *extra, settings=PLAIN, **options):
        self.effect = treated(**settings)
        return Overlay(self.covered, *flags(settings), *extra, **options)

    def follows(self):
        """The desktop has changed since the last check, and the overlay shows the change exactly."""
        wait_for(lambda: not np.array_equal(self.bare.screenshot(), self._checked), "the desktop to change")
        self.shows(self.effect)

    def shows(self, effect):
        self.effect = effect
        wanted = self._checked = None

        def agree():
            nonlocal wanted
            if not np.array_equal(beneath := self.bare.screenshot(), self._checked):
                self._checked, wanted = beneath, effect(beneath)
            return np.array_equal(self.covered.screenshot(), wanted)

        try:
            wait_for(agree, "the screen", 30)
        except AssertionError:
            shown, path = self.covered.screenshot(), self._folder / "wanted-shown-wrong.png"
            wrong = (shown != wanted).any(axis=-1)
            strip = np.hstack([wanted, shown, np.dstack([wrong * 255] * 3)])
            Image.fromarray(strip.astype(np.uint8)).save(path)
            raise AssertionError(f"{wrong.sum()} pixels are wrong; see {path}") from None
        assert effect is untouched or not np.array_equal(wanted, self._checked), "the effect must show"
