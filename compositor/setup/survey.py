"""The first pages of `setup`: which monitor, its size, the user's seat, and the matches by eye."""

import logging
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from compositor.devices.meter import Patch
from compositor.measure.page import PREPARE, Page, Slider, match_page
from compositor.measure.procedure import Step, first_unanswered
from compositor.overlay.desktop import Monitor
from compositor.setup.wizard import Progress, Wizard
from compositor.store import presets
from compositor.store.chosen_panel import setup_profile
from compositor.store.config import Config
from compositor.store.panels import load_panel
from panel_model.errors import OffaxisError
from panel_model.panel import identification
from panel_model.panel.identification import EDGE, MATCHES, SIDE_DEGREES, Identity, Place
from panel_model.panel.model import Panel, ideal_panel
from panel_model.settings import Settings

log = logging.getLogger(__name__)

_EDGES = ("top", "right", "bottom", "left")
_DOUBTFUL_MISS = 20
"""Levels. The measured laptop, which is not our TN model, is missed by up to 12."""


@dataclass(frozen=True)
class Surveyed:
    monitor: Monitor
    before: Settings
    """What the config file gives it now."""
    kind: str
    panel: Panel
    distance: float
    screen: tuple[float, float] | None
    """Its size, if that needs a line in the config file."""


class Survey:
    def __init__(
        self, wizard: Wizard, monitors: Sequence[Monitor], config: Config, then: Callable[[Surveyed], None]
    ) -> None:
        self._wizard, self._monitors, self._config, self._then = wizard, monitors, config, then
        self.monitor = monitors[0]
        # Solving the presets takes a while on the first run, and so do the matches.
        self._solver = threading.Thread(target=known_kinds, daemon=True)
        self._solver.start()
        text = (
            f"With {MATCHES} matches by eye, find out what your screen is and whether offaxis can help it. "
            f"Nothing is saved until you have seen the result.\n\n{PREPARE}"
        )
        wizard.tell("Set up your screen", text, self._ask_monitor)

    def _ask_monitor(self) -> None:
        if len(self._monitors) == 1:
            self._take_monitor(0)
            return
        names = [f"{each.name}, {each.rect.width}×{each.rect.height}" for each in self._monitors]
        self._wizard.offer(
            "Which monitor?", "This guide moves to the one you choose.", names, self._take_monitor
        )

    def _take_monitor(self, index: int) -> None:
        wizard, monitor = self._wizard, self._monitors[index]
        own = self._config.monitors.get(monitor.name, {})
        self._before = replace(self._config.settings, **own)
        if "rotation" in {*own, *self._config.named}:
            monitor = replace(monitor, turns=self._before.rotation // 90)
        self.monitor = monitor
        # Among several monitors, a size at the top level may be another's.
        self._configured = self._before.screen if len(self._monitors) == 1 else own.get("screen")
        if reason := monitor.resampling:
            text = f"Here {reason}, which blends the lines to be matched. Set its native resolution first."
            choices = "Quit", "Go on anyway"
            wizard.offer(
                "This picture is scaled", text, choices, lambda on: self._ask_size() if on else wizard.end()
            )
        else:
            self._ask_size()

    def _ask_size(self) -> None:
        pixels = np.array(self.monitor.rect.size)
        sources = {
            "Your config file gives": self._configured,
            "The monitor gives": self.monitor.millimetres,
            "Last time you gave": self._earlier_size(),
        }
        source, known = next(((words, size) for words, size in sources.items() if size), ("", None))
        if known:
            inches = round(float(np.hypot(*known)) / 25.4, 1)
            text = f"{source} {known[0]:.0f}×{known[1]:.0f} mm for the picture. Correct it if that is wrong."
        else:
            inches = 27.0 if pixels.max() > 1920 else 15.6
            text = "This monitor does not say how large it is. Set its diagonal."

        def then(diagonal: float) -> None:
            across, down = np.rint(pixels / np.hypot(*pixels) * diagonal * 25.4).clip(10).tolist()
            self._size = known if known and abs(diagonal - inches) < 0.05 else (across, down)
            self._ask_distance()

        slider = Slider(inches, min(7, inches), max(110, inches), 0.1, "%.1f inches")
        self._wizard.ask_number("Its size", text, slider, then)

    def _earlier_size(self) -> tuple[float, float] | None:
        with suppress(OffaxisError):
            size = load_panel(setup_profile(self.monitor.name)).screen
            return size and self._turned(size)
        return None

    def _turned(self, size: tuple[float, float]) -> tuple[float, float]:
        """From how the monitor stands to the panel's own frame, or back."""
        return (size[1], size[0]) if self.monitor.turns % 2 else size

    def _ask_distance(self) -> None:
        width, before = max(self._size), self._before
        usual = 1.8 * width if width > 900 else min(max(1.2 * width, 500), 750)
        given = next((place[2] for place in (before.eye or (), *before.seats) if len(place) == 3), usual)
        text = "Sit where you usually do, and tilt the screen to face you squarely. How far away is it?"

        def then(centimetres: float) -> None:
            self._distance = 10.0 * centimetres
            self._ask_match([])

        slider = Slider(min(max(round(given / 50) * 5, 25), 600), 25, 600, 5, "%.0f cm")
        self._wizard.ask_number("Your seat", text, slider, then)

    def _ask_match(self, levels: list[int], has_moved: bool = False) -> None:
        asked = first_unanswered(identification.take_matches, levels)
        if asked is None:
            self._identify(levels)
            return
        place, question = asked
        if place is Place.SIDE and not has_moved:
            title = f"Look from {SIDE_DEGREES:g}° {'above' if self.monitor.turns % 2 else 'to the side'}"
            text = (
                "Move your head, or turn the screen. A sheet of paper with its corner folded in half shows "
                "the angle. Stay there for the remaining matches."
            )
            self._wizard.tell(title, text, lambda: self._ask_match(levels, has_moved=True))
            return
        dark, bright = question.lines
        step = Step(Patch((dark,) * 3, (bright,) * 3), question.choices)
        offset = {Place.TOP: EDGE, Place.BOTTOM: -EDGE}.get(place, 0.0)
        edge = _EDGES[(self.monitor.turns + 2 * (offset < 0)) % 4]
        advice = f"Keep your head where it was, and look at the {edge} edge." if offset else ""

        def page_at(level: float) -> Page:
            title = f"Match {len(levels) + 1} of {MATCHES}"
            return replace(match_page(title, step, step.nearest(int(level)), advice), offset=offset)

        def then(page: Page) -> None:
            assert page.solid is not None
            self._ask_match([*levels, page.solid], has_moved)

        self._wizard.ask(page_at(dark + (bright - dark) * 2 // 3), then, page_at)

    def _identify(self, levels: list[int]) -> None:
        wizard, answers = self._wizard, iter(levels)
        matches = identification.take_matches(lambda _: next(answers))

        def job(_: Progress) -> Identity:
            self._solver.join()
            return identification.identify(
                matches, self._turned(self._size)[1], self._distance, known_kinds()
            )

        def found(identity: Identity) -> None:
            log.info("%s: %s, stretched %g, %g", levels, identity.kind.name, identity.across, identity.up)
            wizard.back()
            if identity.miss < _DOUBTFUL_MISS:
                self._finish(identity)
                return
            wizard.offer(
                "These matches fit no panel well",
                "One of them may have slipped, or something is changing the screen's colours.",
                ("Match again", "Go on anyway"),
                lambda on: self._finish(identity) if on else self._ask_distance(),
            )

        wizard.ask(Page("One moment", "Comparing your matches with each kind of panel.", ""), lambda _: None)
        wizard.work(job, found, wizard.complain)

    def _finish(self, identity: Identity) -> None:
        monitor, size = self.monitor, self._size
        ppi = monitor.rect.width * 25.4 / size[0]
        panel = replace(identity.panel(setup_profile(monitor.name)), screen=self._turned(size), ppi=ppi)
        # With no line for it, the monitor's own word counts, or else the profile's.
        screen = size if self._configured or monitor.millimetres not in (None, size) else None
        self._then(Surveyed(monitor, self._before, identity.kind.name, panel, self._distance, screen))


@cache
def known_kinds() -> list[Panel]:
    # An OLED shifts less than any LCD, and must not be taken for a mild VA panel.
    return [*map(load_panel, presets.NAMES), replace(ideal_panel(), name="ips")]
