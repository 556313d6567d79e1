"""The comparison's state and everything that a user can do to it. No drawing happens here."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from compositor.compare import saving
from compositor.compare.footage import Footage, open_footage, size_of, with_depth
from compositor.compare.playback import Playback
from compositor.compare.treatment import Score, Treatment, viewpoint_in_words
from compositor.ui.background import Worker
from panel_model.arrays import Ints
from panel_model.errors import OffaxisError
from panel_model.settings import BUILT_IN_PRIVACY, USUAL_REFRESH, Settings
from panel_model.vision.geometry import Angle, eye_position
from panel_model.vision.viewpoint import USUAL_SCREEN, Viewpoint

WIDEST_ANGLE = 80
MAGNIFIED_PIXELS = (56, 28, 14, 8, 4)
"""How many the magnifier shows across, at each zoom."""

_USUAL_EYE = (0.0, 0.0, 500.0)
_SETTING_FILES = dict.fromkeys((".cube", ".cal"), "lut") | dict.fromkeys(
    (".csv", ".ti3", ".toml", ".json", ".icc", ".icm", ".lut", ".txt"), "panel"
)


class Host(Protocol):
    """What a session needs of its window."""

    @property
    def scale(self) -> float: ...
    @property
    def refresh(self) -> float | None: ...
    def monitor_size(self) -> tuple[tuple[int, int], tuple[float, float]] | None: ...
    def wake(self) -> None: ...


@dataclass(frozen=True)
class Message:
    text: str
    is_error: bool = False


@dataclass(frozen=True)
class Wish:
    """What the controls say."""

    settings: Settings
    fitted: bool = False
    """Take the pixel density from this monitor."""


class Session:
    def __init__(
        self,
        host: Host,
        settings: Settings,
        treatment: Treatment,
        footage: Footage,
        config: Path | None = None,
    ) -> None:
        self._host, self._config = host, config
        self.wish = self._granted = self.last_asked = Wish(settings, fitted=settings.screen is not None)
        self.treatment, self.footage, self.playback = treatment, footage, Playback()
        self.angle: Angle = settings.angle or treatment.panel.side
        self.simulated, self.wipe, self.divider = True, False, 0.5
        self.pan = (0.0, 0.0)
        """Pixels from the picture's centre to the pane's, for drive levels."""
        self.magnifying, self.zoom = False, 2
        self.flicker_allowed, self.show_controls, self.show_keys = False, True, False
        self.message: Message | None = None
        self.progress: float | None = None
        self.scores: tuple[Score, Score] | None = None
        self._scored: object = None
        self._workers = [Worker(host.wake) for _ in range(4)]
        self._compiler, self._opener, self._scorer, self._saver = self._workers
        if self._hinted(self.wish) != with_depth(settings, footage):
            self._ask(self.wish)
        self.privacy_image = settings.privacy or BUILT_IN_PRIVACY

    @property
    def settings(self) -> Settings:
        return self.wish.settings

    @property
    def picture(self) -> Ints:
        return self.footage.slide.small if self.simulated else self.footage.slide.full

    @property
    def viewpoint(self) -> Viewpoint:
        settings = self.settings.with_hints(screen=self._screen()) if self.settings.eye else self.settings
        return Viewpoint.of(settings, self.angle, size_of(self.footage.slide.small))

    @property
    def busy(self) -> bool:
        return self._compiler.busy or self._opener.busy or self._saver.busy

    @property
    def would_flicker(self) -> bool:
        return not self.simulated and self.treatment.plan.cycle > 1

    @property
    def refresh(self) -> float | None:
        """Hertz at which the plan's cycle should be running; None when it should not."""
        if not (self.would_flicker and self.flicker_allowed):
            return None
        return self.treatment.plan.settings.refresh or USUAL_REFRESH

    @property
    def can_fit(self) -> bool:
        return self._host.monitor_size() is not None

    @property
    def where(self) -> str:
        return viewpoint_in_words(self.viewpoint, self.settings.eye is not None)

    @property
    def summary(self) -> str:
        view = f"simulated, {self.where}" if self.simulated else "drive levels"
        return f"{self.footage.name} · {self.treatment.panel.name} · {self.treatment.method} · {view}"

    def change(self, **changes: Any) -> None:
        """Ask for other settings. The old plan stays until the new one is ready, or if that is refused."""
        if "pattern" in changes or changes.get("alternate") == "off":
            changes.setdefault("ways", None)
        elif "ways" in changes:
            changes.setdefault("pattern", None)
        chosen_by_hand = "split" in changes or "strength" in changes
        self._ask(Wish(replace(self.settings, **changes), self.wish.fitted and not chosen_by_hand))

    def fit(self, fitted: bool) -> None:
        """Leave split, pattern and strength to the compiler, with or without this monitor's density."""
        self._ask(Wish(replace(self.settings, split=None, pattern=None, ways=None, strength=None), fitted))

    def toggle_viewer_mode(self) -> None:
        self.change(eye=None if self.settings.eye else _USUAL_EYE)

    def look_from(self, h: float, v: float) -> None:
        """In viewer mode this moves the eye, and so the correction."""
        angle = _within(h, WIDEST_ANGLE), _within(v, WIDEST_ANGLE)
        if self.settings.eye is None:
            self.angle = angle
        else:
            self.move_eye(*eye_position(angle, float(np.linalg.norm(self.settings.eye))))

    def move_eye(self, x: float, y: float, z: float) -> None:
        eye = round(_within(x, 20000)), round(_within(y, 20000)), round(min(max(z, 50), 20000))
        if eye != self.settings.eye:
            self.change(eye=eye)

    def magnify(self, steps: int) -> None:
        """Zooming in opens the magnifier, and zooming all the way out closes it."""
        zoom = self.zoom + steps if self.magnifying else self.zoom
        self.magnifying = zoom >= 0 and (self.magnifying or steps > 0)
        self.zoom = min(max(zoom, 0), len(MAGNIFIED_PIXELS) - 1)

    def open(self, path: Path | None) -> None:
        """Show a picture, a video or the built-in scene, or take a panel or LUT file as that setting."""
        if path and (setting := _SETTING_FILES.get(path.suffix.lower())):
            changed: dict[str, Any] = {setting: str(path)}
            # Afresh, since the file may be the one in use, just edited.
            self._ask(replace(self.wish, settings=replace(self.settings, **changed)), afresh=True)
            return
        self.message, scale = None, self._host.scale
        self._opener.submit(lambda: open_footage(path, scale), self._show, self._complain)

    def save_picture(self) -> None:
        treatment, picture = self.treatment, self.picture
        if self.simulated:
            viewpoint = self.viewpoint
            self._save(lambda: saving.save_poster(treatment, picture, viewpoint))
        else:
            frame = self.playback.frame
            self._save(lambda: saving.save_drive_levels(treatment, picture, frame))

    def save_settings(self) -> None:
        wish, plan = self._granted, self.treatment.plan
        # Other commands refuse an eye with no screen.
        settings = wish.settings.with_hints(screen=plan.settings.screen if wish.settings.eye else None)
        try:
            self.message = Message(
                saving.save_for_overlay(settings, None if wish.fitted else plan, self._config)
            )
        except OffaxisError as error:
            self._complain(str(error))

    def wait(self) -> float:
        """Seconds for which nothing will change by itself."""
        return self.playback.wait(time.perf_counter(), self.footage, self.refresh)

    def deliver(self) -> bool:
        """Take in finished work. True if anything changed."""
        changed = sum(worker.deliver() for worker in self._workers) > 0
        view = treatment, viewpoint, viewer_mode = (
            self.treatment,
            self.viewpoint,
            self.settings.eye is not None,
        )
        if view != self._scored:
            self._scored = view
            self._scorer.submit(
                lambda: [Score.of(side, viewpoint, viewer_mode) for side in treatment.sides],
                lambda both: setattr(self, "scores", tuple(both)),
                self._complain,
            )
        return changed

    def advance(self) -> bool:
        """Move on to the frames that are due. True if there is something new to draw."""
        try:
            return self.playback.advance(time.perf_counter(), self.footage, self.refresh)
        except OffaxisError as error:
            self._complain(str(error))
            return True

    def close(self) -> None:
        self._saver.finish()
        self.footage.close()

    def _screen(self) -> tuple[float, float]:
        if known := self.settings.screen or self.treatment.panel.screen:
            return known
        monitor = self._host.monitor_size()
        return monitor[1] if monitor else USUAL_SCREEN

    def _hinted(self, wish: Wish) -> Settings:
        """The wish with what this window knows. None of that is saved: `overlay` finds it out for itself."""
        settings = with_depth(wish.settings, self.footage)
        if settings.alternate != "off":
            settings = settings.with_hints(refresh=self._host.refresh)
        if wish.fitted and (monitor := self._host.monitor_size()):
            settings = settings.on_screen(*monitor)
        return settings.with_hints(screen=self._screen()) if settings.eye else settings

    def _ask(self, wish: Wish, afresh: bool = False) -> None:
        self.wish = self.last_asked = wish
        self.message = None
        settings = self._hinted(wish)

        def progress(share: float) -> None:
            self.progress = share
            self._host.wake()

        def granted(treatment: Treatment) -> None:
            if treatment.plan.settings.panel != self.treatment.plan.settings.panel:
                self.angle = wish.settings.angle or treatment.panel.side
            self.treatment, self._granted, self.progress = treatment, wish, None

        def refused(reason: str) -> None:
            self.progress = None
            if self.wish is wish:
                self.wish = self._granted
                self._complain(reason)

        self._compiler.submit(
            lambda: Treatment.prepare(settings, None if afresh else self.treatment, progress),
            granted,
            refused,
        )

    def _show(self, footage: Footage) -> None:
        previous, self.footage, self.pan = self.footage, footage, (0.0, 0.0)
        previous.close()
        if footage.slide.full.dtype != previous.slide.full.dtype:
            self._ask(self.wish)

    def _save(self, job: Callable[[], str]) -> None:
        self.message = None
        self._saver.submit(job, lambda text: setattr(self, "message", Message(text)), self._complain)

    def _complain(self, reason: str) -> None:
        self.message = Message(reason, is_error=True)


def _within(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
