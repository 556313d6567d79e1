"""Frame timing, on a clock of the test's own."""

from math import inf

import pytest

from compositor.compare.playback import Playback
from compositor.compare.source import Source


class Film(Source):
    seconds = 1 / 25

    def __init__(self):
        self.shown = 0

    def advance(self):
        self.shown += 1
        return True


STILL = Source("still", None)


def test_a_still_picture_with_a_held_cycle_never_wakes():
    playback = Playback()
    assert not playback.advance(5.0, STILL, None)
    assert playback.wait(5.0, STILL, None) == inf


@pytest.mark.parametrize("draws_a_second", [1000, 60, 8])
def test_video_keeps_its_speed_however_often_it_is_drawn(draws_a_second):
    playback, film = Playback(), Film()
    for draw in range(4 * draws_a_second + 1):
        playback.advance(draw / draws_a_second, film, None)
    assert film.shown == pytest.approx(101, abs=1)


def test_pause_holds_and_step_moves_video_and_cycle_by_one():
    playback, film = Playback(), Film()
    playback.step()
    for second in range(3):
        playback.advance(second, film, 60)
    assert (film.shown, playback.frame, playback.wait(3, film, 60)) == (1, 1, inf)
    playback.toggle_pause()
    playback.advance(10, film, 60)
    assert (film.shown, playback.frame, playback.held_frame) == (2, 2, 1)


@pytest.mark.parametrize("real_refresh", [59.94, 60, 60.1, 30])
def test_the_cycle_moves_once_for_each_refresh_and_reports_its_rate(real_refresh):
    playback = Playback()
    for refresh in range(300):
        assert playback.advance(refresh / real_refresh, STILL, 60)
    assert playback.frame == 300
    assert playback.cycle_rate == pytest.approx(real_refresh)
