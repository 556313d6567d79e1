"""Files that offaxis 0.1.0 wrote, and a parameter file that it read. Never edit them."""

import tomllib
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest

from compositor.store.config import read_config
from compositor.store.panels import load_panel
from compositor.store.presets import load_display
from panel_model.calibration.backlight_line import Line, Point
from panel_model.formats.backlight import read_lines
from panel_model.settings import Settings

FOLDER = Path(__file__).parent / "version_1"


def test_profile():
    panel = load_panel(FOLDER / "profile.json")
    assert (panel.bits, panel.ambient, panel.inversion, panel.side) == (6, 0.25, "column", (40, -10))
    assert (panel.screen, panel.ppi, panel.notes) == ((597, 336), 163.4, ("desk: matched by eye at 25 °C",))
    assert panel.primaries.tolist() == [[0.66, 0.32], [0.29, 0.63], [0.15, 0.05]]
    np.testing.assert_allclose(panel.emit([0, 0.5, 1]), [0.042, 31.46, 15])
    np.testing.assert_allclose(panel.emit([0, 0.5, 1], (-45, -20)), [0.1344, 27.456, 4.8])
    np.testing.assert_allclose(panel.white((50, 0)), [21, 71.5, 7.5])
    assert [panel.response.excess_at(0, 1, hold) for hold in (1 / 120, 1 / 60)] == pytest.approx(
        [-0.08, -0.03]
    )


def test_config():
    config = read_config(FOLDER / "config.toml")
    assert config.settings == Settings(
        panel="tn", split="adaptive", power=3, strength=0.8, peak=0.9, key="sum", per_channel=True,
        pattern="quad", ways=8, average=True, guard=("edge", "text"), alternate="staggered", response=False,
        refresh=144, inversion="dot", subpixels="bgr", bits=6, input_bits=10, frc="hi2", frc_order="blocks",
        target="gamma:2.4", match="below", ambient=0.5, white=1000, temperature=5000, lut="/luts/desk.cal",
        angle=(40, -10), cone=15, eye=(0, 50, 600), screen=(597, 336), ppi=163, distance=700,
        privacy="built-in",
    )  # fmt: skip
    assert config.monitors == {
        "DP-1": {"panel": str(FOLDER / "profile.json"), "guard": (), "privacy": "built-in"}
    }
    assert (config.keys["toggle"], config.keys["eye-left"]) == ("ctrl+alt+f9", "ctrl+alt+h")


def test_panel_parameters():
    display = load_display(FOLDER / "panel.toml")
    assert display.driver.reference_volts == ((0.5, 4.2), (0.5, 4.3), (0.5, 4.4))
    assert (display.usual_angle, display.crystal.anisotropy, display.sensor.bits) == ((45, 5), -4.2, 10)
    assert [film.retardation_nm for film in display.films] == [-270, 139]
    assert [area.voltage_share for area in display.areas] == [1, 0.747]

    stored = tomllib.loads((FOLDER / "panel.toml").read_text("utf-8"))
    del stored["driver"]["reference_volts"]
    for name in ("crystal", "cell", "driver", "polarisers", "filters", "backlight", "sensor"):
        read = asdict(getattr(display, name))
        np.testing.assert_equal({key: read[key] for key in stored[name]}, stored[name])


def test_backlight():
    sensor = "/sys/bus/iio/devices/iio:device0/in_illuminance_raw"
    assert read_lines(FOLDER / "backlight.toml") == [
        Line((Point(0.05, 14.2, 607), Point(1, 251, 10079)), 6500, sensor),
        Line((Point(0.25, 30.5), Point(0.5, 70), Point(1, 190))),
    ]
