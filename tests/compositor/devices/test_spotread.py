from contextlib import closing

import pytest

from compositor.devices import meter_spotread
from compositor.devices.meter import MeterAsks, Patch
from compositor.devices.meter_spotread import Spotread
from panel_model.errors import OffaxisError

WHITE = Patch((255, 255, 255), (255, 255, 255))
D65 = [95.047, 100, 108.883]


@pytest.mark.parametrize(
    ("mode", "requests"),
    [
        ("steady", []),
        (
            "uncalibrated",
            ["dark surface, or place on the calibration reference", "Put the meter on the square"],
        ),
        ("misread", [r"misread \(Bad reading\)", "Put the meter on the square"]),
    ],
)
def test_the_meters_requests_reach_the_user_and_then_it_reads(spotread, mode, requests):
    with closing(Spotread([mode])) as meter:
        for request in requests:
            with pytest.raises(MeterAsks, match=request):
                meter.read(WHITE)
        assert [meter.read(WHITE).tolist() for _ in range(3)] == [D65] * 3


@pytest.mark.parametrize(
    ("mode", "words"),
    [
        ("absent", "no instrument detected"),
        ("unplugged", "communication problem"),
        ("hung", "no answer in 0.3 seconds"),
        ("chatty", "no answer in 0.3 seconds"),
    ],
)
def test_a_meter_that_fails_or_hangs_ends_in_one_line_and_no_process(spotread, monkeypatch, mode, words):
    if "no answer" in words:
        monkeypatch.setattr(meter_spotread, "TIME_LIMIT", 0.3)
    with closing(Spotread([mode])) as meter, pytest.raises(OffaxisError, match=words):
        meter.read(WHITE)
    assert meter._process.poll() is not None


def test_a_missing_spotread_names_its_package(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(OffaxisError, match="apt install argyll"):
        Spotread()
