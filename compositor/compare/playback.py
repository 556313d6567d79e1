"""When the next frame of a video, or of a plan's cycle, is due."""

from math import inf

from compositor.compare.source import Source

# Asking a little early leaves the pace to the monitor wherever it sets one.
_EARLY = 0.97


class Playback:
    """Times are seconds on one steady clock."""

    def __init__(self) -> None:
        self.paused = False
        self.frame = 0
        """Of the plan's cycle."""
        self.held_frame = 0
        """The frame last stepped to or paused on, for what must not flicker."""
        self.cycle_rate: float | None = None
        """Frames of the cycle shown in the last whole second."""
        self._steps_owed = 0
        self._video_due = self._cycle_due = self._counted_from = -inf
        self._counted = 0

    def toggle_pause(self) -> None:
        self.paused, self.held_frame = not self.paused, self.frame

    def step(self) -> None:
        self.paused = True
        self.frame = self.held_frame = self.frame + 1
        self._steps_owed += 1

    def wait(self, now: float, source: Source, refresh: float | None) -> float:
        """Seconds until `advance` has something to do. `refresh` is None while the cycle is held."""
        if self.paused:
            return 0.01 if self._steps_owed and source.seconds else inf
        due = min(self._video_due if source.seconds else inf, self._cycle_due if refresh else inf)
        return max(due - now, 0)

    def advance(self, now: float, source: Source, refresh: float | None) -> bool:
        """True if there is a new frame to draw."""
        moved = self._advance_video(now, source)
        if self.paused or refresh is None:
            self.cycle_rate, self._counted_from = None, -inf
        elif now >= self._cycle_due:
            self._advance_cycle(now, refresh)
            moved = True
        return moved

    def _advance_video(self, now: float, source: Source) -> bool:
        if not source.seconds:
            self._steps_owed = 0
            return False
        if self.paused:
            stepped = self._steps_owed > 0 and source.advance()
            self._steps_owed -= stepped
            return stepped
        if now - self._video_due > 0.5:  # After a pause or a stall, carry on; do not race to catch up.
            self._video_due = now
        moved = False
        while now >= self._video_due:
            if not source.advance():
                self._video_due = now + 0.002
                break
            self._video_due, moved = self._video_due + (source.seconds or 0), True
        return moved

    def _advance_cycle(self, now: float, refresh: float) -> None:
        self.frame += 1
        self._cycle_due = max(self._cycle_due + _EARLY / refresh, now + 0.25 / refresh)
        self._counted += 1
        if (elapsed := now - self._counted_from) >= 1:
            self.cycle_rate = self._counted / elapsed if elapsed < inf else None
            self._counted, self._counted_from = 0, now
