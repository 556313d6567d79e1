"""A simulated user, who sits at a panel and answers the real guide's pages. Every match is two levels off."""

import numpy as np

from compositor.overlay.desktop import Monitor
from compositor.setup.guide import Guide
from compositor.setup.survey import known_kinds
from compositor.setup.wizard import Wizard
from compositor.store.config import read_config
from compositor.ui.events import Key
from panel_model.panel import identification
from panel_model.panel.identification import EDGE, Place
from panel_model.rect import Rect
from panel_model.vision.geometry import directions, eye_position
from tests.support import wait_for

LAPTOP = Monitor("eDP-1", Rect(0, 0, 1920, 1080))
SCREEN, DISTANCE = (345.0, 194.0), 500.0
"""What the guide proposes for that monitor."""


def seen_match(panel, angle, lines, error):
    """The grey, brightest first, whose light is the lines' mean."""
    greys = panel.curve(angle, 8).sum(axis=1)
    excess = np.abs(greys - greys[list(lines)].mean())
    return 254 - int(excess[-2:0:-1].round(3).argmin()) + error


class Observer:
    """`misjudges` is the most degrees by which the seat to the side is off; the screen's tilt, half that."""

    def __init__(self, panel, seed=0, misjudges=0.0, screen=SCREEN, distance=DISTANCE):
        self._panel, self._screen, self._distance = panel, screen, distance
        self._random = np.random.default_rng(seed)
        self._aside, self._tilt = self._random.uniform(-1, 1, 2) * (misjudges, misjudges / 2)

    def match(self, lines, offset=0.0, from_side=False):
        eye = eye_position(((45 + self._aside) * from_side, self._tilt), self._distance)
        angle = tuple(map(float, directions(eye, 0, offset * self._screen[1])))
        return seen_match(self._panel, angle, lines, self._random.choice([-2, 2]))


def identified(observer):
    def ask(asked):
        place, question = asked
        offset = {Place.TOP: EDGE, Place.BOTTOM: -EDGE}.get(place, 0)
        return int(np.clip(observer.match(question.lines, offset, place is Place.SIDE), 1, 254))

    return identification.identify(identification.take_matches(ask), SCREEN[1], DISTANCE, known_kinds())


class Sitting:
    """The guide with no window."""

    def __init__(self, monitors=(LAPTOP,), **details):
        self.wizard = Wizard(lambda: None)
        self.guide = Guide(self.wizard, monitors, read_config(), **details)

    @property
    def page(self):
        wait_for(lambda: not self.wizard.deliver() and not self.wizard.busy, "the guide's work", 600)
        if self.guide.preview and self.guide.preview.is_showing:
            self.guide.preview.count_down()
        return self.wizard.page

    def press(self, *names):
        for name in names:
            assert self.page and not self.wizard.is_over
            self.wizard.press(Key(name))

    def choose(self, words):
        [index] = [index for index, choice in enumerate(self.page.choices) if choice.startswith(words)]
        self.wizard.choose(index)

    def match_all(self, observer):
        """Take what is proposed up to the matches, and make them. Returns the page that follows."""
        from_side, count = False, 0
        while count < 9:
            page = self.page
            from_side |= page.title.startswith("Look from")
            if page.patch:
                lines, count = (page.patch.first[0], page.patch.second[0]), count + 1
                self.wizard.move(observer.match(lines, page.offset, from_side) - page.solid)
            self.press("enter")
        assert not self.page.patch
        return self.page
