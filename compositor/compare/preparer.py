"""Solves panels and compiles plans for the comparison, in the background."""

from collections.abc import Callable

from compositor.compare.treatment import Treatment
from compositor.store.panels import load_panel
from compositor.ui.background import Worker
from panel_model.settings import Settings


class Cancelled(Exception):
    """Raised from a progress report, to end a fit."""


class Preparer:
    def __init__(self, wake: Callable[[], None]) -> None:
        self._wake, self.worker = wake, Worker(wake)
        self.progress: tuple[str, float] | None = None
        """What is under way, and the share of it that is done."""
        self._serial = 0

    def cancel(self) -> None:
        self._serial += 1

    def submit(
        self,
        settings: Settings,
        shown: Callable[[], Treatment | None],
        done: Callable[[Treatment, bool], None],
        refused: Callable[[str], None],
    ) -> None:
        """Cancels any fit under way.

        `shown` gives a treatment whose panel may be reused. `done` is told if this is still the latest job.
        """
        self.cancel()
        serial = self._serial

        def fitting(share: float) -> None:
            if serial != self._serial:
                raise Cancelled
            self._report("Fitting the halftone to this panel", share)

        def job() -> Treatment | None:
            previous = shown()
            try:
                if previous and previous.plan.settings.panel == settings.panel:
                    return Treatment.prepare(previous.panel, settings, previous, fitting)
                panel = load_panel(settings.panel, lambda share: self._report("Solving the panel", share))
                return Treatment.prepare(panel, settings, None, fitting)
            except Cancelled:
                return None

        def finished(treatment: Treatment | None) -> None:
            self.progress = None
            if treatment is not None:
                done(treatment, serial == self._serial)

        def failed(reason: str) -> None:
            self.progress = None
            if serial == self._serial:
                refused(reason)

        self.worker.submit(job, finished, failed)

    def _report(self, label: str, share: float) -> None:
        self.progress = label, share
        self._wake()
