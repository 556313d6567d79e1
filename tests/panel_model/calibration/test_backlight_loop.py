"""The line and the loop, judged by the simulated lamp's true white and never by the sensor."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compositor.devices.backlight_control import settle
from compositor.devices.backlight_ddc import DdcDimmer
from compositor.devices.backlight_simulated import SimulatedBacklight
from panel_model.calibration.backlight_line import Line, Point
from panel_model.calibration.backlight_loop import Loop, State, least_step
from panel_model.errors import OffaxisError
from panel_model.physics.parameters import Backlight, Sensor

WARM = Backlight(cold_output=(1, 1, 1))


class Watched(SimulatedBacklight):
    def __init__(self, lamp=WARM, most=1023, **sensor):
        super().__init__("watched", lamp, Sensor(**sensor), most)
        self.written = []

    def set(self, step):
        self.written.append(step)
        super().set(step)


def settled(lamp, white, line=None):
    loop = Loop(lamp, lamp, line or lamp.factory_line(), white)
    settle(loop, lamp)
    return loop


def run(loop, lamp, checks, hours_each=0.0):
    """The true white before each check, as a share of the wanted one."""
    whites = []
    for _ in range(checks):
        lamp.sleep(lamp.check_seconds)
        lamp.age_hours += hours_each
        whites.append(lamp.white() / loop.wanted)
        loop.check(lamp.monotonic())
    return np.array(whites)


def reversals(steps):
    return np.count_nonzero(np.diff(np.sign(np.diff(steps))))


@given(st.floats(1, 400))
def test_two_points_give_the_patents_line(white):
    line = Line((Point(0.05, 31, 612), Point(1, 287, 3540)), sensor="any")
    reading = 3540 + (3540 - 612) / (287 - 31) * (white - 287)
    assert line.white_from(reading) == pytest.approx(white)
    assert line.white_at(line.brightness_for(white)) == pytest.approx(white)


@pytest.mark.parametrize(
    ("points", "said"),
    [
        ([(1, 200, 9)], "2 to 101"),
        ([(0.1, 200, 1), (1, 20, 9)], "must rise"),
        ([(0.1, 200, 1), (1, 201, 9)], "hardly changes"),
        ([(0.1, 20, 5), (1, 200, 5)], "straight line"),
        ([(0.1, 20, 1), (0.5, 100, 8), (1, 200, 9)], "straight line"),
        ([(0.1, 20, None), (1, 200, 9)], "at every point"),
    ],
)
def test_points_that_make_no_line_are_refused(points, said):
    with pytest.raises(OffaxisError, match=said):
        Line(tuple(Point(*point) for point in points), sensor="any")


@pytest.mark.parametrize("white", [80, 120, 170])
def test_white_holds_within_a_percent_through_warm_up_and_30_percent_ageing(white):
    lamp = Watched(Backlight())
    loop = settled(lamp, white)
    lamp.written = [lamp.get()]
    assert np.abs(run(loop, lamp, 1800) - 1).max() < 0.01
    assert (np.diff(lamp.written) < 0).all()

    lamp.written = [lamp.get()]
    assert np.abs(run(loop, lamp, 3100, hours_each=5) - 1).max() < 0.01
    assert (np.diff(lamp.written) > 0).all()
    assert lamp.white() / loop.line.white_at(lamp.get() / lamp.most) < 0.7


def test_open_loop_is_right_for_a_new_warm_lamp_and_blind_to_ageing():
    lamp = Watched()
    loop = Loop(lamp, None, lamp.factory_line(), 120)
    assert settle(loop, lamp).state is State.HELD
    whites = run(loop, lamp, 100, hours_each=155)
    assert whites[0] == pytest.approx(1, abs=0.005) and whites[-1] < 0.7
    assert len(lamp.written) == 1


def test_a_monitors_hundred_steps_follow_warm_up_within_its_limit_on_writes():
    lamp = Watched(Backlight(), most=100)
    lamp.writes_per_hour, lamp.check_seconds = DdcDimmer.writes_per_hour, DdcDimmer.check_seconds
    whites = run(settled(lamp, 160), lamp, 360)
    assert len(lamp.written) < lamp.writes_per_hour and not reversals(lamp.written)
    assert np.abs(whites - 1).max() < 0.02  # One step is 1.5%.


@settings(max_examples=30)
@given(st.sampled_from([7, 15, 100, 255, 96000]), st.floats(60, 240), st.floats(0.8, 2), st.floats(0, 3))
def test_a_steady_lamp_is_soon_left_alone_at_a_best_step(most, white, bend, noise):
    """Even if light is far from straight in brightness, as the stored line has it."""

    class Bent(Watched):
        def _light(self):
            return np.full(3, 0.2 + 0.8 * (self.get() / self.most) ** bend)

    lamp = Bent(most=most, noise_counts=noise)
    line = Line((Point(0, 50, 40 + 0.2 * 3276), Point(1, 250, 40 + 3276)), sensor="watched")
    loop = settled(lamp, white, line)
    run(loop, lamp, 30)
    writes = len(lamp.written)
    error = abs(run(loop, lamp, 150)[-1] - 1)
    assert len(lamp.written) - writes <= 1 and writes <= 8
    reachable = 50 + 200 * (np.arange(least_step(lamp), most + 1) / most) ** bend
    assert error < np.abs(reachable / white - 1).min() + 0.01


def test_a_lamp_that_fades_to_its_new_brightness_is_not_chased():
    class Fading(Watched):
        shown = None

        def sleep(self, seconds):
            self.shown = self._light() + (super()._light() - self._light()) * (1 - np.exp(-seconds / 0.4))
            super().sleep(seconds)

        def _light(self):
            return super()._light() if self.shown is None else self.shown

    lamp = Fading()
    lamp.sleep(1)
    assert settle(Loop(lamp, lamp, lamp.factory_line(), 40), lamp).state is State.HELD
    assert lamp.white() == pytest.approx(40, rel=0.01)
    assert len(lamp.written) <= 3


def test_drift_inside_the_dead_band_and_a_passing_shadow_cause_no_write():
    lamp = Watched(noise_counts=0)
    loop = settled(lamp, 150)
    lamp.written.clear()
    run(loop, lamp, 10, hours_each=10)
    lamp.age_hours += 9000
    assert loop.check(lamp.monotonic()).state is State.ADJUSTING
    lamp.age_hours -= 9000
    run(loop, lamp, 10)
    assert lamp.written == []


@pytest.mark.parametrize(("white", "state", "step"), [(400, State.TOO_DIM, 1023), (1, State.TOO_BRIGHT, 52)])
@pytest.mark.parametrize("start", [0, 0.5])
@pytest.mark.parametrize("sensed", [True, False])
def test_a_white_out_of_reach_ends_at_the_limit_and_never_at_black(white, state, step, start, sensed):
    lamp = Watched(replace(WARM, brightness=start))
    assert settle(Loop(lamp, lamp if sensed else None, lamp.factory_line(), white), lamp).state is state
    assert lamp.get() == step and min(lamp.written) >= 52


@pytest.mark.parametrize("reading", [0, 4095])
def test_a_dead_or_dazzled_sensor_moves_nothing(reading):
    lamp = Watched()
    loop = settled(lamp, 100)
    lamp.written.clear()
    lamp.read = lambda: reading
    run(loop, lamp, 20)
    assert loop.check(lamp.monotonic()).state is State.IMPLAUSIBLE and lamp.written == []


def test_a_fight_with_another_program_stops_at_the_limit_and_resumes_in_an_hour():
    lamp = Watched()
    loop = Loop(lamp, None, lamp.factory_line(), 100)
    for second in range(3600):
        SimulatedBacklight.set(lamp, 1000)
        status = loop.check(second)
    assert status.state is State.WRITE_LIMIT and len(lamp.written) == lamp.writes_per_hour
    assert loop.check(3600).state is State.ADJUSTING
