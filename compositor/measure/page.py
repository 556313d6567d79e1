"""One screenful of a guide, as `measure` and `setup` describe it and `screen` draws it."""

from dataclasses import dataclass

from compositor.devices.meter import Patch
from compositor.measure.procedure import Step
from compositor.ui.events import Key

PREPARE = (
    "Let the screen warm up, and set its usual brightness and its native resolution. "
    "Turn off any night light and any colour profile."
)

_MOVES = {"left": -1, "down": -1, "right": 1, "up": 1, "page_down": -8, "page_up": 8}


@dataclass(frozen=True)
class Slider:
    value: float
    least: float
    most: float
    step: float
    form: str
    """For `printf`."""


@dataclass(frozen=True)
class Page:
    title: str
    text: str
    keys: str
    patch: Patch | None = None
    solid: int | None = None
    """The level of the disc that the user is matching to the patch."""
    offset: float = 0.0
    """Of the patch from the centre towards the panel's top edge, in its heights."""
    slider: Slider | None = None
    choices: tuple[str, ...] = ()
    chosen: int = 0


def match_page(title: str, step: Step, level: int, advice: str = "") -> Page:
    keys = f"← →: darker, brighter ({level})     Shift: faster     Enter: match     Backspace: back"
    return Page(title, f"{advice} {_task(step)}".strip(), keys, step.surround(level), level)


def steps_moved(key: Key) -> int:
    return _MOVES.get(key.name, 0) * (8 if key.shift else 1)


def _task(step: Step) -> str:
    if step.turn:
        change = "darker" if step.turn == "valley" else "brighter"
        return f"Both greys move. Going down, stop where the disc is no longer the {change} one, or at 0."
    blur = "Squint until the lines blur. " if step.patch.first != step.patch.second else ""
    return f"{blur}Make the disc as bright as its surround."
