"""The modelled backlight and its sensor."""

import numpy as np
import pytest

from panel_model.panel.model import SRGB_SHARES
from panel_model.physics.backlight import fall_off, output, sensor_reading
from panel_model.physics.datasheet import _chromaticity
from panel_model.physics.model import Model
from panel_model.physics.parameters import Backlight, Sensor
from tests.panel_model.physics.displays import changed


def test_the_lamp_warms_up_dims_and_ages_as_its_parameters_say():
    lamp = Backlight(cold_output=(0.8, 0.8, 0.8), warm_up_minutes=10, half_life_hours=(1e4, 1e4, 5e3))
    assert output(lamp, 1, 0, 0) == pytest.approx([0.8] * 3)
    assert output(lamp, 1, 10, 0) == pytest.approx([1 - 0.2 / np.e] * 3)
    assert output(lamp, 0, np.inf, 0) == pytest.approx([lamp.dimmest] * 3)
    assert output(lamp, 1, np.inf, 1e4) == pytest.approx([0.5, 0.5, 0.25])


def test_the_beam_halves_at_its_half_angles():
    lamp = Backlight(half_angles=(50, 30), diffuse=0.2)
    assert fall_off(lamp, [0, -50, 0], [0, 0, 30]) == pytest.approx([1, 0.6, 0.6])


def test_a_dimmed_and_aged_panel_is_darker_and_yellower():
    new, dimmed, old = (
        Model(changed("va", backlight=lamp)).light(0, 0)[0, -1]
        for lamp in ({}, {"brightness": 0.5}, {"age_hours": 30000})
    )
    assert dimmed == pytest.approx(0.525 * new)
    red, green, blue = old / new
    assert red > green == pytest.approx(0.5)
    assert blue < 0.43


def test_white_has_d65s_chromaticity():
    assert _chromaticity(SRGB_SHARES) == pytest.approx([0.1978, 0.4683], abs=1e-4)


def test_the_converter_has_a_dark_level_noise_and_a_top():
    sensor, noise = Sensor(bits=10, full_scale=2, dark_counts=10, noise_counts=3), np.random.default_rng(1)
    counts = [sensor_reading(sensor, np.ones(3), noise) for _ in range(500)]
    assert np.mean(counts) == pytest.approx(10 + 1023 / 2, abs=0.5)
    assert np.std(counts) == pytest.approx(3, abs=0.3)
    assert sensor_reading(sensor, np.full(3, 3.0), noise) == 1023
