"""What a window reports. Places are in physical pixels from the window's top left corner."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Key:
    name: str
    """The key's unshifted character on the user's layout, or a word such as `left`, `space` or `escape`."""
    down: bool = True
    repeat: bool = False
    shift: bool = False
    control: bool = False


@dataclass(frozen=True)
class Typed:
    character: str


@dataclass(frozen=True)
class Pointer:
    place: tuple[float, float] | None
    """None once it has left the window."""


@dataclass(frozen=True)
class Button:
    number: int
    """0 is left, 1 right and 2 middle."""
    down: bool


@dataclass(frozen=True)
class Wheel:
    right: float
    up: float


@dataclass(frozen=True)
class Dropped:
    paths: tuple[Path, ...]


@dataclass(frozen=True)
class Exposed:
    """The window was uncovered, resized or rescaled, and must be drawn again."""


Event = Key | Typed | Pointer | Button | Wheel | Dropped | Exposed
