"""Runs the `measure` window: keys, the meter's readings and the pace of the swapping lines."""

import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack

from compositor.devices.meter import Meter, MeterAsks
from compositor.measure.guide import Guide
from compositor.measure.page import Page
from compositor.measure.screen import Screen
from compositor.ui.clock import FrameClock
from compositor.ui.events import Key, Wheel
from compositor.ui.gui import Gui
from compositor.ui.window import Window
from panel_model.arrays import Floats

SETTLE_SECONDS = 0.3
"""From showing a patch to reading it: the compositor's queue, then the slowest crystal."""
UNATTENDED_SECONDS = 90.0
"""Flicker that nobody answers stops by itself."""


def run_guide(window: Window, guide: Guide, meter: Meter | None, force: bool) -> None:
    """Returns when the user has finished or left."""
    with ExitStack() as stack:
        gui = stack.enter_context(Gui(window))
        reader = stack.enter_context(ThreadPoolExecutor(1))
        if meter is not None:
            stack.callback(meter.close)  # Ends a reading, so that its thread need not be waited for.
        loop = _Loop(window, gui, guide, force)
        while not (window.closing or guide.is_over):
            loop.turn()
            if meter is not None:
                loop.read(reader, meter)


class _Loop:
    def __init__(self, window: Window, gui: Gui, guide: Guide, force: bool) -> None:
        self._window, self._gui, self._guide, self._force = window, gui, guide, force
        self._screen = Screen(window, gui, "stop for now")
        self._page: Page | None = None
        self._shown_since = 0.0
        self._clock: FrameClock | None = None
        self._reading: tuple[Page, Future[Floats]] | None = None

    def turn(self) -> None:
        guide, wait = self._guide, 0.02 if self._guide.wants_reading else 1.0
        if self._clock is not None:
            wait = self._clock.due - time.perf_counter()
        elif self._gui.needs_frame:
            wait = 0
        for event in self._gui.take(self._window.events(wait)):
            if isinstance(event, Key) and event.down and not guide.is_over:
                guide.press(event)
            elif isinstance(event, Wheel):
                guide.move(round(event.up))
        self._watch_flicker()

        page, clock = guide.page, self._clock
        is_new = page != self._page
        if is_new:
            self._gui.touch()
        if time.perf_counter() >= clock.due if clock else self._gui.needs_frame:
            done = min(len(guide.procedure.answers) / guide.procedure.required, 1)
            self._screen.draw(page, done, clock.frame if clock and clock.alternating else 0)
            if clock:
                clock.presented(time.perf_counter())
            if is_new:
                self._window.set_title(f"offaxis: {page.title}")
            if is_new or (clock and not clock.alternating):
                self._page, self._shown_since = page, time.perf_counter()

    def _watch_flicker(self) -> None:
        guide, clock = self._guide, self._clock
        if clock is not None and clock.problem:
            guide.stop_flicker("Flicker refused", f"{clock.problem.capitalize()}; --force overrides this.")
        elif clock is not None and time.perf_counter() - self._shown_since > UNATTENDED_SECONDS:
            guide.stop_flicker("Flicker stopped", "No key was pressed for a while.")
        if guide.page.patch is None or not guide.page.patch.hold:
            self._clock = None
        elif clock is None:
            guide.procedure.refresh = self._window.refresh or guide.procedure.refresh
            self._clock = FrameClock(guide.procedure.refresh, vsync=True, force=self._force)
            self._shown_since = time.perf_counter()

    def read(self, reader: ThreadPoolExecutor, meter: Meter) -> None:
        guide, page = self._guide, self._page
        if self._reading is None:
            has_settled = page == guide.page and time.perf_counter() - self._shown_since > SETTLE_SECONDS
            if guide.wants_reading and has_settled and page and page.patch:
                self._reading = page, reader.submit(meter.read, page.patch)
        elif self._reading[1].done():
            (asked_on, result), self._reading = self._reading, None
            try:
                xyz = result.result()
            except MeterAsks as request:
                guide.ask(str(request))
            else:
                if asked_on is page:  # Otherwise the flicker stopped in mid-reading.
                    guide.answer(xyz)
