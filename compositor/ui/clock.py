"""The frame clock: which phase to show, and whether refreshes are steady enough to alternate at all.

It reads no time of its own, so a test can play any monitor.
"""

import math
from collections import deque

NO_VSYNC = "frames are not synchronised with the monitor's refresh"
MISSED = "refreshes are being missed"

MISSES_ALLOWED, MISS_WINDOW = 2, 2.0
"""More missed refreshes than this, within this many seconds, end the alternation."""
TRIAL_SECONDS = 1.0
FIRST_REST, LONGEST_REST = 2.0, 64.0

# A driver takes the first few frames at once, until its queue is full.
_QUEUE_FRAMES = 5
# With up to this many frames queued, a late swap costs no refresh if the next ones catch up.
_QUEUE_DEPTH = 3
# The share of each frame's lateness by which the expected time moves: 60 Hz is seldom quite 60.
_FOLLOW = 0.05


class FrameClock:
    """Alternation starts only after a trial in which the still pattern met every refresh.

    After a fault the clock rests, for longer each time, and then holds another trial.
    """

    def __init__(self, refresh: float, *, vsync: bool, force: bool = False) -> None:
        self.alternating = force
        self.problem = None if vsync or force else NO_VSYNC
        self.frame = 0
        """The number of the refresh that the next picture will meet."""
        self.missed = 0
        self.due = -math.inf if vsync or force else math.inf
        """When to present the next picture, even if nothing has changed."""
        self._period, self._vsync, self._force = 1 / refresh, vsync, force
        self._rest = FIRST_REST
        self._expected = 0.0
        self._in_a_row = 0
        self._lateness: deque[float] = deque(maxlen=1 + _QUEUE_DEPTH * vsync)
        """Of the last swaps, in refreshes."""
        self._misses: deque[float] = deque(maxlen=MISSES_ALLOWED + 1)

    def presented(self, now: float) -> None:
        """Call when the swap of a picture that was due has returned."""
        self._in_a_row += 1
        if self._in_a_row <= (_QUEUE_FRAMES if self._vsync else 1):
            self._expected = now
            self._lateness.clear()
        self._lateness.append((now - self._expected) / self._period)
        late = max(min(self._lateness), self._lateness[-1] - _QUEUE_DEPTH)
        missed = max(0, math.floor(late + 0.25))
        self._lateness = deque(
            (max(each - missed, min(each, 0)) for each in self._lateness), self._lateness.maxlen
        )
        self.frame += 1 + missed
        self.missed += missed
        self._expected += (1 + missed + self._vsync * _FOLLOW * (late - missed)) * self._period
        ahead = late < -1.5
        if self._force:
            self._vsync &= not ahead
            self.due = now if self._vsync else self._expected
        else:
            self._judge(now, missed, ahead)

    def _judge(self, now: float, missed: int, ahead: bool) -> None:
        self._misses.extend([now] * min(missed, MISSES_ALLOWED + 1))
        recent = sum(now - moment < MISS_WINDOW for moment in self._misses)
        steady_for = (self._in_a_row - _QUEUE_FRAMES) * self._period
        if ahead or recent > MISSES_ALLOWED or (missed and not self.alternating):
            self.alternating, self.problem = False, NO_VSYNC if ahead else MISSED
            self.due = now + self._rest
            self._rest = min(2 * self._rest, LONGEST_REST)
            self._in_a_row = 0
            self._misses.clear()
        elif steady_for >= TRIAL_SECONDS:
            self.alternating, self.problem = True, None
            if steady_for >= LONGEST_REST:
                self._rest = FIRST_REST
