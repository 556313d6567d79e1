import numpy as np
import pytest

from compositor.devices.tracking.smoothing import Smoother


def followed(samples, rate):
    """(N, 3) offsets for one sample, or None, at each tick."""
    smoother, offsets = Smoother(500), []
    for tick, sample in enumerate(samples):
        smoother.advance(tick / rate, None if sample is None else np.array(sample, float))
        offsets.append(smoother.offset)
    return np.array(offsets)


def steps(offsets):
    return np.linalg.norm(np.diff(offsets, axis=0), axis=1)


@pytest.mark.parametrize("rate", [30, 60])
@pytest.mark.parametrize("noise", [0.3, 1, 3, 10])
def test_a_still_head_changes_nothing_however_it_jitters(rate, noise):
    samples = np.random.default_rng(1).normal((40, -20, 10), noise, (30 * rate, 3))
    offsets = followed(samples, rate)[3 * rate :]
    assert not steps(offsets).any()
    assert np.linalg.norm(offsets[-1] - (40, -20, 10)) < 1.5 * noise


@pytest.mark.parametrize("rate", [30, 60])
def test_a_reading_that_flips_between_two_places_does_not_flicker(rate):
    offsets = followed([(0, 40 * (-1) ** tick, 0) for tick in range(10 * rate)], rate)
    assert not steps(offsets[2 * rate :]).any()


def test_a_jump_starts_at_once_and_glides_to_its_end():
    offsets = followed([(0, 0, 0)] * 30 + [(0, 100, 0)] * 60, 60)
    assert offsets[30, 1] > 5
    assert steps(offsets).max() < 8.7  # A degree at 500 mm.
    assert np.diff(offsets[:, 1]).min() >= 0
    assert offsets[50, 1] > 90
    assert offsets[-1] == pytest.approx((0, 100, 0), abs=1)


def test_a_moving_head_is_followed_closely():
    path = np.sin(np.arange(600) / 60 * 2)[:, None] * (100, 50, 0)
    assert np.linalg.norm(followed(path, 60) - path, axis=1).max() < 5


@pytest.mark.parametrize(("speed", "noise"), [(30, 0), (100, 0.5), (300, 1)])
def test_the_filter_lags_by_less_than_a_camera_frame(speed, noise):
    path = np.arange(240)[:, None] / 60 * (0, speed, 0)
    offsets = followed(np.random.default_rng(0).normal(path, noise), 60)
    assert (path - offsets)[60:, 1].mean() / speed < 1 / 30


def test_a_slow_drift_is_followed_too():
    path = np.linspace(0, 30, 1800)[:, None] * (0, 1, 0)
    assert np.abs(followed(path, 60) - path).max() < 4


def test_a_lost_head_is_waited_for_and_then_eased_back_to_rest():
    offsets = followed([(100, 0, 0)] * 60 + [None] * 240, 60)
    assert offsets[59] == pytest.approx(offsets[110])
    assert steps(offsets[59:]).max() < 4
    assert not offsets[-1].any()
