"""The pages of `measure` and what each key does on them. `screen` draws them."""

from compositor.devices.meter import Patch
from compositor.measure.page import PREPARE, Page, match_page, steps_moved
from compositor.measure.procedure import Step
from compositor.measure.record import Record
from compositor.ui.events import Key
from panel_model.vision.geometry import HEAD_ON, Angle

_WHITE = Patch((255, 255, 255), (255, 255, 255))

_PREPARE = f"{PREPARE} Each answer is saved, so you can stop and resume."
_FLICKER_KEYS = "Enter: finish without it     F: start the flicker"
_FLICKER = (
    "The profile is saved. One optional step remains, needed only for --alternate: it times the crystal "
    "with lines that FLICKER. Skip it if you, or anyone who can see the screen, has photosensitive epilepsy "
    "or gets migraines. Esc stops it at once."
)


class Guide:
    def __init__(self, record: Record) -> None:
        self.record, self.procedure = record, record.procedure
        self.is_over = False
        self._pause: Page | None = None
        self._step: Step | None = None
        self._level = 0
        self._arrive(None)
        resumed = f"Resuming after step {len(self.procedure.answers)}. " if self.procedure.answers else ""
        self._welcome: Page | None = Page(f"Measure {record.name}", resumed + _PREPARE, "Enter: begin")

    @property
    def page(self) -> Page:
        if shown := self._welcome or self._pause:
            return shown
        assert self._step is not None
        patch, procedure = self._step.patch, self.procedure
        count = f"{len(procedure.answers) + 1} of {procedure.total if patch.hold else procedure.required}"
        if not self._step.by_eye:
            return Page(f"Reading {count}", "Keep the meter still.", "", patch)
        return match_page(f"Match {count}, {_direction(patch.angle)}", self._step, self._level)

    @property
    def wants_reading(self) -> bool:
        return not (self._welcome or self._pause or self._step is None or self._step.by_eye)

    @property
    def _at_flicker_notice(self) -> bool:
        return self.page.keys == _FLICKER_KEYS

    def press(self, key: Key) -> None:
        is_matching = self.page.solid is not None
        if steps := steps_moved(key):
            self.move(steps)
        elif key.repeat:
            return  # A held Enter must not answer the next question too.
        elif key.name == "escape":
            self.is_over = True
        elif key.name == "backspace":
            self._go_back()
        elif key.name == "f" and self._at_flicker_notice:
            self._pause = self._placing(HEAD_ON, by_eye=False) if self.procedure.setup.meter else None
        elif key.name == "enter":
            if self._welcome:
                self._welcome = None
            elif self._at_flicker_notice or self._step is None:
                self.record.finish()
                self.is_over = True
            elif is_matching:
                self.answer(self._level)
            else:
                self._pause = None

    def move(self, levels: int) -> None:
        if self._step is not None and self.page.solid is not None:
            self._level = self._step.nearest(self._level + levels)

    def answer(self, given: object) -> None:
        self.record.answer(given)
        self._arrive(self._step)

    def ask(self, request: str) -> None:
        self._pause = Page("The meter needs you", request, "Enter: done", _WHITE)

    def stop_flicker(self, title: str = "Flicker ahead", reason: str = "") -> None:
        self._pause = Page(title, f"{reason} {_FLICKER}".strip(), _FLICKER_KEYS)

    def _go_back(self) -> None:
        # Only matches can be taken back, and flicker never starts on a key that did not ask for it.
        if self.procedure.answers and isinstance(self.procedure.answers[-1], int) and not self._welcome:
            was_flickering = self.page.patch is not None and self.page.patch.hold > 0
            previous = self.record.take_back()
            self._step, self._level, self._pause = self.procedure.step, previous, None
            if self._step is not None and self._step.patch.hold and not was_flickering:
                self.stop_flicker()

    def _arrive(self, before: Step | None) -> None:
        step = self._step = self.procedure.step
        if step is None:
            self._pause = Page("Done", "The profile is saved, with its response times.", "Enter: close")
            return
        self._level = step.first_guess if step.by_eye else 0
        if step.patch.hold and not (before and before.patch.hold):
            self.stop_flicker()
        elif before is None or before.patch.angle != step.patch.angle:
            self._pause = self._placing(step.patch.angle, step.by_eye)

    @staticmethod
    def _placing(angle: Angle, by_eye: bool) -> Page:
        if not by_eye:
            how = "Put the meter flat on the square." if angle == HEAD_ON else "Aim the meter at the square."
            return Page(f"Meter {_direction(angle)}", how, "Enter: ready", _WHITE)
        text = "Face the middle of the screen squarely."
        if angle != HEAD_ON:
            text = "Move your head, or turn or tilt the screen. A paper's corner folded in half shows 45°."
        return Page(f"Look {_direction(angle)}", f"{text} Stay there until told to move.", "Enter: ready")


def _direction(angle: Angle) -> str:
    h, v = angle
    parts = [f"{abs(h):g}° to the {'right' if h > 0 else 'left'}"] * bool(h)
    parts += [f"{abs(v):g}° {'above' if v > 0 else 'below'}"] * bool(v)
    return f"from {' and '.join(parts)}" if parts else "head-on"
