"""The small interface between the overlay and a platform."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol

from compositor.store.shortcuts import Shortcut
from panel_model.formats.edid import Edid
from panel_model.rect import Rect

if TYPE_CHECKING:
    import moderngl

Ramp = Sequence[Sequence[int]]
"""A graphics card's 16-bit gamma ramp, for red, green and blue."""

MONITORS_CHANGED = "monitors"

WAYLAND = (
    "Wayland lets no window see what lies beneath it, so the overlay cannot run here; put the shader "
    "inside the compositor with `offaxis export hyprland` or the player with `offaxis export mpv`, "
    "or log in to an X11 session"
)
NEVER_RUN_ON_WINDOWS = "the Windows overlay follows Microsoft's documentation but has never run on Windows"


@dataclass(frozen=True)
class Monitor:
    name: str
    rect: Rect
    refresh: float | None = None
    edid: Edid | None = None
    turns: int = 0
    """Quarter turns, clockwise, by which the panel stands rotated."""
    mode: tuple[int, int] | None = None
    """Pixels sent to the panel, unrotated; None for a monitor that is only a part of one."""
    scaled: bool = False
    """The graphics card resamples the picture on its way out."""

    @property
    def millimetres(self) -> tuple[int, int] | None:
        """Across and down as it stands. Only from EDID: without one, display servers invent a size."""
        if self.edid is None or self.edid.size_mm is None or self.mode is None:
            return None
        across, down = self.edid.size_mm
        return (down, across) if self.turns % 2 else (across, down)

    @property
    def resampling(self) -> str | None:
        """Why a pixel of ours is not one pixel of the panel, if it is not."""
        if self.scaled:
            return "the picture is scaled on its way to the panel"
        native = self.edid and self.edid.native
        if native and self.mode and self.mode != native:
            return "the mode is {}x{} but the panel has {}x{} pixels".format(*self.mode, *native)
        return None


class Surface(Protocol):
    """A click-through OpenGL window over one monitor. Rectangles count from the monitor's corner."""

    context: "moderngl.Context"
    source: "moderngl.Texture"
    """The desktop beneath, as of the last `capture`."""
    source_flipped: bool
    vsync: bool

    def activate(self) -> None:
        """Make its context the current one."""

    def capture(self) -> list[Rect]:
        """Bring `source` up to date, and return what changed in it."""

    def exposed(self) -> list[Rect]:
        """What must be shown again although the source is the same."""

    def buffer_age(self) -> int:
        """How many frames old the back buffer's picture is; 0 if it is undefined."""

    def present(self, rects: Sequence[Rect]) -> None:
        """Show the back buffer, which differs from the screen in these rectangles only."""

    def reveal(self, rect: Rect) -> None:
        """Cover only this part of the monitor."""


class Desktop(Protocol):
    bits: int
    """Per channel, of both the desktop and the surfaces."""

    @property
    def lost(self) -> bool:
        """The display server has gone, as it does when the user logs out. Any call may then raise."""

    def monitors(self) -> list[Monitor]:
        """Where two overlap, the earlier one has the pixels."""

    def ramp(self, monitor: Monitor) -> Ramp | None:
        """It is only ever read."""

    def describe(self) -> dict[str, str | bool | None]:
        """The `compositor` in use, the way of `capture`, and whether the overlay is `bypassed`."""

    def claim(self) -> bool:
        """Become the display's one overlay, unless it has one."""

    def bind(self, shortcuts: Mapping[str, Shortcut]) -> list[str]:
        """Replace the global keys. Returns the actions whose keys are not to be had."""

    def cover(self, monitors: Sequence[Monitor]) -> Sequence[Surface]: ...

    def uncover(self) -> None:
        """Destroy the surfaces and leave the desktop as it would be without us."""

    def wait(self, seconds: float) -> list[str]:
        """Sleep until anything happens. Returns the actions of pressed keys, and MONITORS_CHANGED."""

    def wake(self) -> None:
        """End `wait`, from any thread or a signal handler."""

    def look_around(self) -> list[str]:
        """Check what changes with no event to say so. Returns the warnings that hold now."""

    def close(self) -> None: ...
