"""Notices when another program paints over our window.

picom's xrender back end and xcompmgr draw "including inferiors", which reaches our window although it
lies above theirs. The server does not say who drew, so we count: pixels beyond our own are theirs.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from xcffib import damage

from compositor.overlay.regions import covered_area
from compositor.overlay.x11.connection import XConnection, rect_of
from panel_model.rect import Rect

# Should a driver report our own frames twice, each repair would call for the next without end.
_MOST_REPAIRS = 600


class Overdraw:
    def __init__(self, x: XConnection, window: int) -> None:
        self._x, self._window = x, window
        self._damage = 0
        self._owed = 0
        self._unexplained: Rect | None = None
        self._repairs_left = _MOST_REPAIRS
        self._active = False
        self._seen = 0

    def watch(self, on: bool) -> None:
        if on and not self._damage:
            self._damage = self._x.new_id()
            self._x.damage.Create(self._damage, self._window, damage.ReportLevel.RawRectangles)
        elif self._damage and not on:
            self._x.damage.Destroy(self._damage)
            self._damage = self._owed = self._seen = 0

    @property
    def is_persistent(self) -> bool:
        """Mapping and exposure count as drawing too, so a few cases prove nothing."""
        return self._seen > 8

    def expect(self, rects: Iterable[Rect], shape: Sequence[Rect]) -> None:
        """We have drawn these parts of a window of this shape."""
        if self._damage:
            self._owed += sum(covered_area(rect, shape) for rect in rects)
            self._active = True

    def desktop_changed(self) -> None:
        self._repairs_left = _MOST_REPAIRS

    def resynchronise(self) -> Rect | None:
        """Call now and then: a frame that was never reported must not hide later overdrawing."""
        active, self._active = self._active, False
        if active:
            return None
        self._owed = 0
        doubtful, self._unexplained = self._unexplained, None
        return doubtful

    def notice(self, event: Any) -> Rect | None:
        """What must be shown again."""
        if not (isinstance(event, damage.NotifyEvent) and event.damage == self._damage):
            return None
        rect = rect_of(event.area)
        self._owed -= rect.area
        spoilt = rect.joined(self._unexplained or rect)
        self._unexplained = spoilt if self._owed > 0 else None
        if self._owed >= 0:
            return None
        self._owed = 0
        self._seen += 1
        self._repairs_left -= 1
        return spoilt if self._repairs_left >= 0 else None
