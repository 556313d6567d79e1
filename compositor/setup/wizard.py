"""A stack of pages, and what keys do to the top one. Each page says what follows it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from compositor.measure.page import Page, Slider, steps_moved
from compositor.ui.background import Worker
from compositor.ui.events import Key

Result = TypeVar("Result")
Progress = Callable[[float], None]

_USUAL_PAGES = 17


@dataclass
class Prompt:
    page: Page
    then: Callable[[Page], None]
    """Takes the page as the user left it."""
    moved: Callable[[float], Page] | None = None
    """The page for another value of its disc or slider, if more changes than that value."""


class Wizard:
    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake, self._worker = wake, Worker(wake)
        self._stack: list[Prompt] = []
        self._progress: float | None = None
        self._first = 0
        self.is_over = False

    @property
    def prompt(self) -> Prompt:
        return self._stack[-1]

    @property
    def page(self) -> Page:
        return self.prompt.page

    @property
    def busy(self) -> bool:
        return self._worker.busy

    @property
    def progress(self) -> float:
        """Of the work under way, where it reports any, and otherwise of the pages."""
        if self._progress is not None:
            return self._progress
        return 1.0 if self._first else min((len(self._stack) - 1) / _USUAL_PAGES, 1)

    def ask(
        self, page: Page, then: Callable[[Page], None], moved: Callable[[float], Page] | None = None
    ) -> None:
        self._stack.append(Prompt(page, then, moved))

    def tell(self, title: str, text: str, then: Callable[[], None]) -> None:
        self.ask(Page(title, text, self._keys(), choices=("Go on",)), lambda _: then())

    def offer(
        self, title: str, text: str, choices: Sequence[str], then: Callable[[int], None], usual: int = 0
    ) -> None:
        keys = f"↑ ↓: choose     {self._keys()}"
        self.ask(
            Page(title, text, keys, choices=tuple(choices), chosen=usual), lambda page: then(page.chosen)
        )

    def ask_number(self, title: str, text: str, slider: Slider, then: Callable[[float], None]) -> None:
        page = Page(
            title,
            text,
            f"← →: change     Shift: faster     {self._keys()}",
            slider=slider,
            choices=("Go on",),
        )
        self.ask(page, lambda page: then((page.slider or slider).value))

    def _keys(self) -> str:
        return "Enter: go on" + "     Backspace: back" * (len(self._stack) > self._first)

    def complain(self, reason: str) -> None:
        self.ask(
            Page("That did not work", f"The reason: {reason}.", "", choices=("Back",)), lambda _: self.back()
        )

    def end(self) -> None:
        self.is_over = True

    def back(self) -> None:
        if len(self._stack) > self._first + 1:
            self._stack.pop()

    def point_of_no_return(self) -> None:
        """There is no way back from the next page."""
        self._first = len(self._stack)

    def work(
        self, job: Callable[[Progress], Result], done: Callable[[Result], None], failed: Callable[[str], None]
    ) -> None:
        """Run a job in the background. Its outcome is dropped if the user has left the page by then."""
        prompt = self.prompt

        def report(share: float) -> None:
            self._progress = share
            self._wake()

        def if_there(receiver: Callable[..., None]) -> Callable[[object], None]:
            return lambda outcome: receiver(outcome) if self.prompt is prompt else None

        self._worker.submit(lambda: job(report), if_there(done), if_there(failed))

    def deliver(self) -> bool:
        """Take in finished work. True if there was any."""
        if delivered := self._worker.deliver():
            self._progress = None
        return delivered

    def press(self, key: Key) -> None:
        page = self.page
        if page.choices and key.name in ("up", "down", "tab"):
            chosen = (page.chosen + (-1 if key.name == "up" else 1)) % len(page.choices)
            self.prompt.page = replace(page, chosen=chosen)
        elif steps := steps_moved(key):
            self.move(steps)
        elif key.repeat:
            return  # A held Enter must not answer the next question too.
        elif key.name == "escape":
            self.end()
        elif key.name == "backspace":
            self.back()
        elif key.name == "enter":
            self.choose(page.chosen)

    def choose(self, index: int) -> None:
        self.prompt.page = replace(self.page, chosen=index)
        self.prompt.then(self.page)

    def move(self, steps: int) -> None:
        page = self.page
        if page.slider is not None:
            self.slide(page.slider.value + steps * page.slider.step)
        elif page.solid is not None and self.prompt.moved:
            self.prompt.page = self.prompt.moved(page.solid + steps)

    def slide(self, value: float) -> None:
        if (slider := self.page.slider) is None:
            return
        value = min(max(round(value / slider.step) * slider.step, slider.least), slider.most)
        if value != slider.value:
            self.prompt.page = replace(self.page, slider=replace(slider, value=value))
            if self.prompt.moved:
                self.prompt.page = self.prompt.moved(value)
