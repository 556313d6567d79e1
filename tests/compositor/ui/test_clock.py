"""The frame clock, against a monitor that we play."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compositor.ui.clock import MISSED, NO_VSYNC, FrameClock


class FakeMonitor:
    """A swap returns at the next refresh."""

    def __init__(self, clock, hertz=60.0, jitter=0.0):
        self.clock, self.period, self.refresh = clock, 1 / hertz, 0
        self._jitter, self._random = jitter, np.random.default_rng(0)

    def show(self, frames, every=1):
        for _ in range(frames):
            self.refresh = max(self.refresh + every, math.ceil(max(self.clock.due, 0) / self.period))
            self.clock.presented((self.refresh + self._random.uniform(0, self._jitter)) * self.period)


class QueueingMonitor:
    """As Mesa's DRI3 loader: a swap returns as soon as one of its buffers is free."""

    def __init__(self, clock, depth):
        self.clock, self._depth, self._now, self._shown_at = clock, depth, 0.0, [0]
        self.repeated = 0
        """Refreshes that showed the same picture again."""

    def show(self, work):
        """`work` is the time taken to draw, in refreshes."""
        self._now += work
        refresh = max(self._shown_at[-1] + 1, math.ceil(self._now))
        self.repeated += refresh - self._shown_at[-1] - 1
        self._shown_at.append(refresh)
        self._now = max(self._now, self._shown_at[-self._depth :][0])
        self.clock.presented(self._now / 60)


def steady(**monitor):
    played = FakeMonitor(FrameClock(60, vsync=True), **monitor)
    played.show(70)
    assert played.clock.alternating
    return played


def test_alternation_starts_only_after_a_steady_second():
    monitor = FakeMonitor(FrameClock(60, vsync=True))
    monitor.show(55)
    assert not monitor.clock.alternating and monitor.clock.problem is None
    monitor.show(15)
    assert monitor.clock.alternating


@given(st.floats(59.5, 60.5), st.floats(0, 0.4))
def test_a_rate_slightly_off_and_jitter_are_no_misses(hertz, jitter):
    monitor = steady(hertz=hertz, jitter=jitter)
    monitor.show(1000)
    assert monitor.clock.alternating and monitor.clock.missed == 0
    assert monitor.clock.frame == monitor.refresh


def test_the_phase_follows_refreshes_and_not_pictures():
    monitor = steady()
    monitor.show(1, every=2)
    monitor.show(10)
    assert (monitor.clock.frame, monitor.clock.missed) == (monitor.refresh, 1)
    assert monitor.clock.alternating


def test_missed_refreshes_end_alternation_and_steady_ones_bring_it_back():
    monitor = steady()
    monitor.show(3, every=2)
    monitor.show(3)  # Until then, queued frames might have covered for the late ones.
    assert (monitor.clock.alternating, monitor.clock.problem) == (False, MISSED)
    assert monitor.clock.due == pytest.approx(monitor.refresh / 60 + 2)
    monitor.show(70)
    assert (monitor.clock.alternating, monitor.clock.problem) == (True, None)


@pytest.mark.parametrize(("depth", "hiccup"), [(2, 1.9), (3, 2.0), (3, 2.9), (2, 2.1), (3, 3.1), (3, 4.2)])
def test_a_swap_queue_hides_a_slow_frame_and_only_repeated_refreshes_count(depth, hiccup):
    monitor = QueueingMonitor(FrameClock(60, vsync=True), depth)
    for frame in range(1, 1000):
        monitor.show(hiccup if frame % 150 == 0 else 0.1)
    assert (monitor.repeated > 0) == (hiccup > depth)
    assert monitor.clock.missed == monitor.repeated and monitor.clock.alternating


def test_a_machine_that_stays_slow_never_flashes_and_is_tried_ever_less_often():
    monitor = FakeMonitor(FrameClock(60, vsync=True))
    for _ in range(90):
        monitor.show(1, every=2)
        assert not monitor.clock.alternating
    assert monitor.refresh / 60 > 180


def test_swaps_that_return_at_once_show_that_there_is_no_vsync():
    clock = FrameClock(60, vsync=True)
    for frame in range(10):
        if clock.due <= frame / 1000:
            clock.presented(frame / 1000)
    assert (clock.alternating, clock.problem) == (False, NO_VSYNC)


def test_without_vsync_it_sleeps():
    clock = FrameClock(60, vsync=False)
    assert (clock.alternating, clock.problem, clock.due) == (False, NO_VSYNC, math.inf)


@pytest.mark.parametrize("vsync", [False, True])
def test_force_alternates_at_the_refresh_rate_though_swaps_do_not_wait(vsync):
    clock, now = FrameClock(60, vsync=vsync, force=True), 0.0
    for _ in range(600):
        now = max(now, clock.due) + 0.001
        clock.presented(now)
    assert clock.alternating and clock.frame == 600
    assert now == pytest.approx(10, abs=0.2)
