"""`offaxis backlight` on the simulated lamp, a fake sysfs tree and mock monitors."""

import io
import re
import signal
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import monitorcontrol
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from monitorcontrol.vcp import vcp_linux

from compositor.store import folders
from panel_model.calibration.backlight_line import Line, Point
from panel_model.errors import OffaxisError
from panel_model.formats.backlight import read_lines, write_lines
from tests.support import OFFAXIS, stop, wait_for

READINGS = ("--record", "--readings", "5:20,100:210")
"""Two cd/m² for each percent, on top of ten."""


class Laptop:
    """A backlight's folder, with a sensor's file that follows it whenever time passes."""

    def __init__(self, root, name="intel_backlight", kind="raw"):
        self.folder, self.sensor, self.health = root / name, root.parent / "in_illuminance_raw", 1.0
        self.folder.mkdir()
        for file, value in {"max_brightness": 1000, "brightness": 700, "type": kind}.items():
            (self.folder / file).write_text(f"{value}\n")
        self.shine()

    @property
    def step(self):
        return int((self.folder / "brightness").read_text() or -1)

    def shine(self):
        self.sensor.write_text(f"{7 + 30 * self.health * (10 + self.step / 5):.0f}\n")


@pytest.fixture
def clock(monkeypatch):
    """Sleeping takes no time, and calls each function of this list with the seconds gone."""
    watchers, now = [], [0.0]

    def sleep(seconds):
        now[0] += seconds
        for watcher in watchers:
            watcher(now[0])

    monkeypatch.setattr(time, "sleep", sleep)
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    return watchers


@pytest.fixture
def laptop(sysfs, clock):
    laptop = Laptop(sysfs)
    clock.append(lambda _: laptop.shine())
    return laptop


class Wire:
    """What monitorcontrol's own `Monitor` talks to."""

    def __init__(self, step=70, most=100, failures=0):
        self.step, self.most, self.failures, self.written, self.locked = step, most, failures, [], False

    def __enter__(self):
        return self

    def __exit__(self, *_):
        return False

    def get_vcp_feature(self, code):
        assert code == 0x10
        if self.failures:
            self.failures -= 1
            raise monitorcontrol.vcp.VCPIOError("unable to read from I2C bus")
        return self.step, self.most

    def set_vcp_feature(self, code, value):
        assert code == 0x10
        self.written.append(value)
        self.step = self.step if self.locked else value


@pytest.fixture
def wires(monkeypatch, clock):
    wires = []
    monkeypatch.setattr(monitorcontrol, "get_monitors", lambda: [monitorcontrol.Monitor(w) for w in wires])
    return wires


@pytest.fixture
def backlight(cli):
    return lambda *arguments: cli("backlight", *arguments)


def refused(result, said):
    status, out, err = result
    return status == 2 and out == "" and re.search(said, err.splitlines()[-1])


def stored_files():
    return list((folders.profiles().parent / "backlights").glob("*"))


def whites(out):
    return [float(each) for each in re.findall(r"([\d.]+) cd/m²", out)]


def test_the_simulated_lamp_is_read_set_and_held(backlight):
    status, out, err = backlight("--device", "simulated")
    assert status == 0 and "simulated" in err
    assert whites(out) == pytest.approx([250 * 0.854], rel=0.005)
    assert whites(backlight("--device", "simulated:tn", "--white", "120")[1]) == pytest.approx(
        [120], rel=0.005
    )
    status, out, err = backlight("--device", "simulated", "--white", "120", "--hold", "--minutes", "20")
    assert status == 0 and "warning" not in err
    assert len(whites(out)) > 10 and all(abs(white / 120 - 1) < 0.01 for white in whites(out))


def test_an_aged_lamp_that_cannot_reach_white_says_so(backlight, tmp_path):
    (old := tmp_path / "old.toml").write_text(
        'version = 1\nbased_on = "va"\n[backlight]\nage_hours = 30000\n'
    )
    status, _, err = backlight("--device", f"simulated:{old}", "--white", "160", "--hold", "--minutes", "15")
    assert status == 0 and err.count("160 cd/m² is out of reach: full brightness gives 1") == 2


def test_each_simulated_panel_records_its_own_line(backlight):
    assert whites(backlight("--device", "simulated:tn", "--record")[1]) == pytest.approx([200], abs=0.1)
    assert whites(backlight("--device", "simulated:va", "--sensor", "none")[1]) == pytest.approx(
        [250], abs=0.1
    )


def test_a_laptop_with_no_sensor_runs_open_loop(backlight, laptop):
    assert refused(backlight("--white", "100"), "at 70%.*--record")
    assert backlight(*READINGS)[0] == 0 and laptop.step == 700
    assert backlight()[1] == "150.0 cd/m² at 70.0% brightness, from the stored line, with no sensor\n"
    assert backlight("--white", "100,5")[0] == 0 and laptop.step in (452, 453)
    status, _, err = backlight("--white", "2")
    assert (status, laptop.step) == (0, 50) and "out of reach" in err


def test_typed_readings_and_a_sensor_make_up_for_ageing(backlight, laptop, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("210\n160,0\n110\n 60\n20\n"))
    assert backlight("--record", "--sensor", laptop.sensor)[0] == 0 and laptop.step == 700
    laptop.health = 0.7
    laptop.shine()
    assert whites(backlight()[1]) == [105]
    assert whites(backlight("--white", "140")[1]) == pytest.approx([140], rel=0.005)
    assert laptop.step == pytest.approx(950, abs=5)


@pytest.mark.parametrize(
    ("typed", "said"), [("210\n", "input ended"), ("bright\n", "cannot be"), ("9\n" * 5, "rise")]
)
def test_a_failed_recording_puts_the_brightness_back_and_saves_nothing(
    backlight, laptop, monkeypatch, typed, said
):
    monkeypatch.setattr("sys.stdin", io.StringIO(typed))
    assert refused(backlight("--record"), said)
    assert laptop.step == 700 and not stored_files()


def test_a_sensor_that_sees_the_room_and_not_the_lamp_is_refused(backlight, laptop, tmp_path):
    (room := tmp_path / "room").write_text("312\n")
    assert refused(backlight(*READINGS, "--sensor", room), "--sensor none")


def test_a_sensor_that_fails_midway_leaves_the_brightness_as_it_was(backlight, laptop):
    backlight(*READINGS, "--sensor", laptop.sensor)
    laptop.shine()
    laptop.health = 0
    assert refused(backlight("--white", "60"), "check the sensor") and laptop.step == 700


def test_each_colour_temperature_keeps_its_own_line(backlight, laptop):
    backlight("--record", "--readings", "5:30,100:300", "--temperature", "7500")
    backlight("--record", "--readings", "5:10,100:105", "--temperature", "12500")
    backlight(*READINGS, "--temperature", "7500")
    assert whites(backlight("--temperature", "7500")[1]) == [150]
    assert whites(backlight("--temperature", "12500")[1]) == [75]
    assert refused(backlight(), "12500 K, 7500 K; pick one")
    assert refused(backlight("--temperature", "6500"), "no line for 6500 K")


def test_the_kernels_preferred_backlight_is_the_default(backlight, sysfs, laptop):
    firmware = Laptop(sysfs, "video0", "firmware")
    backlight(*READINGS)
    backlight("--white", "110")
    assert (firmware.step, laptop.step) == (500, 700)
    assert refused(backlight("--device", "sysfs:intel_backlight"), "--record")


def test_a_brightness_file_that_may_not_be_written_names_the_remedy(backlight, laptop, monkeypatch):
    def forbidden(*_):
        raise PermissionError

    monkeypatch.setattr(Path, "write_text", forbidden)
    assert refused(backlight(*READINGS), "no permission.*udev")


@pytest.mark.parametrize(
    ("text", "said"), [("1", "on and off"), ("", "not a number"), ("nan", "not a number")]
)
def test_a_backlight_with_no_range_is_refused(backlight, laptop, text, said):
    (laptop.folder / "max_brightness").write_text(text)
    assert refused(backlight(), said)


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
def test_a_hold_that_is_stopped_puts_the_brightness_back(backlight, sysfs, ending):
    laptop = Laptop(sysfs)
    device = ("--device", f"sysfs:{laptop.folder}")
    backlight(*device, *READINGS)
    holder = subprocess.Popen(
        [*OFFAXIS, "backlight", *device, "--white", "110", "--hold"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        # A test run in the background would hand the signal down as ignored.
        preexec_fn=lambda: signal.signal(ending, signal.SIG_DFL),
    )
    try:
        wait_for(lambda: laptop.step == 500, "the hold to start")
        holder.send_signal(ending)
        assert b"Traceback" not in holder.communicate(timeout=60)[1]
        assert (holder.returncode, laptop.step) == (130, 700)
    finally:
        stop(holder)


def test_a_monitor_is_set_with_one_write_in_its_own_range(backlight, wires):
    wires += [Wire(failures=10**6), Wire(step=140, most=200, failures=2)]
    assert backlight("--device", "ddc", *READINGS)[0] == 0
    wires[1].written.clear()
    assert backlight("--device", "ddc:2", "--white", "110")[0] == 0
    assert wires[1].written == [100]


def test_monitors_that_cannot_be_told_apart_or_reached_are_refused(backlight, wires):
    assert refused(backlight("--device", "ddc"), "no DDC/CI monitor.*i2c")
    wires += [Wire(), Wire(), Wire(failures=10**6), Wire(step=0, most=0)]
    assert refused(backlight("--device", "ddc"), "ddc:1, ddc:2$")
    assert refused(backlight("--device", "ddc:3"), "does not answer")
    assert refused(backlight("--device", "ddc:4"), "0 out of 0")
    assert refused(backlight("--device", "ddc:5"), "from 1 to 4")


def test_a_bus_that_may_not_be_opened_hides_no_monitor(backlight, clock, monkeypatch):
    """monitorcontrol's own search runs, over made-up buses: an SMBus, an empty one and a monitor's."""
    faults = {"/dev/i2c-0": PermissionError, "/dev/i2c-1": FileNotFoundError, "/dev/i2c-2": None}

    def open_bus(path, _):
        if faults[path]:
            raise faults[path]
        return -1

    buses = [SimpleNamespace(sys_number=path[-1]) for path in faults]
    system = SimpleNamespace(open=open_bus, O_RDWR=2, close=lambda _: None, read=lambda *_: b"0")
    monkeypatch.setattr("pyudev.Context", lambda: SimpleNamespace(list_devices=lambda subsystem: buses))
    monkeypatch.setattr(vcp_linux, "os", system)
    monkeypatch.setattr(vcp_linux, "fcntl", SimpleNamespace(ioctl=lambda *_: None))
    monkeypatch.setattr(vcp_linux.LinuxVCP, "get_vcp_feature", lambda *_: (70, 100))
    monkeypatch.setattr(monitorcontrol, "get_monitors", monitorcontrol.monitorcontrol.get_monitors)
    with pytest.raises(monitorcontrol.vcp.VCPPermissionError):
        monitorcontrol.get_monitors()
    assert refused(backlight("--device", "ddc"), "ddc:1 is at 70%")
    faults["/dev/i2c-2"] = PermissionError
    assert refused(backlight("--device", "ddc"), "permission error.*i2c group")


def test_a_monitor_that_ignores_writes_is_spared(backlight, wires):
    wires.append(wire := Wire())
    backlight("--device", "ddc", *READINGS)
    wire.written, wire.locked = [], True
    assert "picture mode" in backlight("--device", "ddc", "--white", "110")[2]
    assert len(wire.written) <= 20


def test_a_hold_outlasts_a_sleeping_monitor(backlight, wires, clock):
    wires.append(wire := Wire())
    backlight("--device", "ddc", *READINGS)
    wire.written.clear()

    def sleep_and_forget(seconds):
        wire.failures = 9 if 60 < seconds < 180 else 0
        wire.step = 90 if wire.failures else wire.step

    clock.append(sleep_and_forget)
    status, _, err = backlight("--device", "ddc", "--white", "110", "--hold", "--minutes", "5")
    assert status == 0 and err.count("still trying") == 1
    assert wire.written == [50, 50, 70]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ("", "found no backlight"),
        ("--device usb", "give sysfs"),
        ("--device ddc:first", "give sysfs"),
        ("--device sysfs:absent", "no ordinary file"),
        ("--device simulated:oled", "oled"),
        ("--white 0", "--white cannot be"),
        ("--white nan", "--white cannot be"),
        ("--hold", "add one"),
        ("--white 99 --minutes 5", "add --hold"),
        ("--readings 5:9,100:99", "add --record"),
        ("--record --white 99", "record first"),
        ("--record --readings 5,100", "PERCENT:WHITE"),
        ("--record --readings 0:1,100:99", "below 5%"),
        ("--record --readings 50:9,50:99", "must rise"),
    ],
)
def test_bad_usage_gets_one_line(backlight, arguments, said):
    result = backlight(*arguments.split())
    assert refused(result, said) and result[2].count("\n") == 1


LINES = [
    Line((Point(0.05, 20, 607), Point(1, 210, 6307)), 7500, 'C:\\a "sensor"'),
    Line((Point(0.25, 30.5), Point(0.5, 70), Point(1, 190))),
]


def test_lines_come_back_from_their_file_and_a_newer_one_is_left_whole(backlight, laptop):
    backlight(*READINGS)
    (path,) = stored_files()
    write_lines(path, LINES)
    assert read_lines(path) == LINES
    path.write_text(newer := path.read_text().replace("version = 1", "version = 2"))
    assert refused(backlight(*READINGS), "update offaxis") and path.read_text() == newer


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.integers(0, 400),
    st.integers(0, 30),
    st.sampled_from(["", "nan", "1e999", "[]", "-1", "{}", '"x"', "9"]),
)
def test_a_damaged_file_gives_usable_lines_or_a_plain_refusal(tmp_path, start, length, patch):
    write_lines(path := tmp_path / "lines.toml", LINES)
    text = path.read_text()
    path.write_text(text[:start] + patch + text[start + length :])
    try:
        assert all(line.white_at(1) > line.white_at(0.05) > 0 for line in read_lines(path))
    except OffaxisError as error:
        assert str(path) in str(error)


def test_a_terminal_that_knows_only_ascii_still_gets_the_reading(monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert b"100.0% brightness" in subprocess.check_output([*OFFAXIS, "backlight", "--device", "simulated"])
