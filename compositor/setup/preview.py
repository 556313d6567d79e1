"""The page of `setup` that shows a proposal on the real screen, with one slider, until it is confirmed."""

import time
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

from compositor.measure.page import Page, Slider
from compositor.overlay.desktop import Monitor
from compositor.overlay.planning import OverlayOptions, compile_plans
from compositor.setup.proposal import Proposal, trade_in_words
from compositor.setup.wizard import Progress, Wizard
from compositor.store.config import Config
from compositor.ui.events import Key
from panel_model.errors import OffaxisError
from panel_model.panel.model import Panel
from panel_model.pipeline.plan import Plan

UNCONFIRMED_SECONDS = 60
"""Long enough to walk to another seat and back."""

_ALONE = "From your seat, set the slider so that the grey looks most even from edge to edge."
_SHARED = "More is better for the outer seats, and worse for the middle one. Try each seat."
_KEYS = "← →: less, more     Space: all after, all before     Enter: keep     Esc: undo"


class Preview:
    def __init__(
        self,
        wizard: Wizard,
        monitor: Monitor,
        config: Config,
        panel: Panel,
        proposal: Proposal,
        keep: Callable[[dict[str, Any]], None],
    ) -> None:
        self._wizard, self._monitor, self._config, self._panel = wizard, monitor, config, panel
        self._wanted, self._keep = proposal.changes, keep
        self._shown: dict[str, Any] | None = None
        self.plan: Plan | None = None
        """None while there is nothing but the untreated picture to show."""
        self.divider = 0.5
        """The share of the width, from the left, that is left untreated."""
        self.touch()
        self._advice = _SHARED if self._wanted["seats"] else _ALONE
        slider = Slider(round(100 * self._wanted["eye_strength"]), 0, 100, 5, "%.0f%%")
        page = Page("Working…", self._advice, _KEYS, slider=slider, choices=("Keep", "Undo"))
        wizard.ask(page, self._answered, self._slid)
        self._prompt = wizard.prompt
        self._compile()

    @property
    def is_showing(self) -> bool:
        return self._wizard.prompt is self._prompt

    def touch(self) -> None:
        """The user is still there."""
        self._deadline = time.monotonic() + UNCONFIRMED_SECONDS

    def press(self, key: Key) -> None:
        if key.name not in ("space", "escape"):
            self._wizard.press(key)
        elif key.repeat:
            return  # Held down, Space would flash the screen.
        elif key.name == "escape":
            self._undo("You chose to undo it.")
        else:
            self.divider = {0.5: 0.0, 0.0: 1.0, 1.0: 0.5}[self.divider]

    def count_down(self) -> None:
        if self._shown is not self._wanted:
            self.touch()
        elif (left := self._deadline - time.monotonic()) > 0:
            warning = f" Undoing in {left:.0f} s." if left < 20 else ""
            self._prompt.page = replace(self._prompt.page, title=f"Keep this?{warning}")
        else:
            self._undo("It was not confirmed in time.")

    def _slid(self, percent: float) -> Page:
        self._wanted = self._wanted | {"eye_strength": round(percent) / 100}
        self._compile()
        return replace(self._prompt.page, title="Working…")

    def _compile(self) -> None:
        wanted, panel = self._wanted, self._panel
        options = OverlayOptions(self._config, {**wanted, "panel": panel.name}, panels={panel.name: panel})

        def job(progress: Progress) -> tuple[Plan | None, str]:
            """By the overlay's own route, so that what is confirmed is what it will show."""
            compiled = compile_plans(options, [self._monitor], 8, lambda _: nullcontext(progress))
            if compiled.errors:
                raise OffaxisError(compiled.errors[0][1])
            plan = compiled.plans[0].still if compiled.plans else None
            trade = f"\n{trade_in_words(panel, plan)}" if plan and wanted["seats"] else ""
            return plan, self._advice + trade

        def done(outcome: tuple[Plan | None, str]) -> None:
            self._shown, (self.plan, text) = wanted, outcome
            self._prompt.page = replace(self._prompt.page, text=text)

        self._wizard.work(job, done, lambda reason: self._undo(f"It cannot be shown: {reason}."))

    def _answered(self, page: Page) -> None:
        if page.chosen:
            self._undo("You chose to undo it.")
        elif self._shown is self._wanted:  # Only what has been seen can be kept.
            self._keep(self._wanted)

    def _undo(self, reason: str) -> None:
        wizard = self._wizard
        wizard.back()
        text, choices = f"{reason} Nothing was saved.", ("Go back", "Quit")
        wizard.offer("Undone", text, choices, lambda leave: wizard.end() if leave else wizard.back())
