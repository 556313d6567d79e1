"""The real window under Xvfb, driven by real key events."""

import subprocess

import numpy as np
import pytest
from PIL import ImageGrab

from compositor.measure.procedure import Procedure, Setup
from compositor.measure.record import Record
from compositor.store.panels import load_panel, profile_path
from panel_model.panel.model import ideal_panel
from tests.support import OFFAXIS, start_xvfb, stop, wait_for

WIDTH, HEIGHT = 640, 480


def shows(title):
    return subprocess.run(["xdotool", "search", "--name", title], capture_output=True).stdout


class Sitting:
    def __init__(self, display, *options):
        self._display = display
        command = [*OFFAXIS, "measure", "mine", "--panel", "ideal", "--side", "45,0", *options]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)

    def reach(self, title):
        def is_there():
            assert self.process.poll() is None, self.process.stdout.read()
            return shows(title)

        wait_for(is_there, title)

    def press(self, *keys, then=None):
        subprocess.run(["xdotool", "mousemove", "5", "5", "key", "--delay", "2", *keys], check=True)
        if then:
            self.reach(then)

    def patch(self):
        """The two lines' levels, and the level in the middle."""
        green = np.asarray(ImageGrab.grab(xdisplay=self._display))[..., 1].tolist()
        return (
            green[HEIGHT // 2][WIDTH // 2 - 80],
            green[HEIGHT // 2 + 1][WIDTH // 2 - 80],
            green[HEIGHT // 2][WIDTH // 2],
        )

    def match(self, gamma):
        """Look at the screen as if it had this gamma, and step the disc to the blur of the lines."""
        first, second, disc = self.patch()
        wanted = round(((first**gamma + second**gamma) / 2) ** (1 / gamma))
        strides, steps = divmod(abs(wanted - disc), 8)
        key = "Right" if wanted > disc else "Left"
        self.press(*[f"shift+{key}"] * strides, *[key] * steps, "space")
        wait_for(lambda: self.patch() == (first, second, wanted), "the disc to follow the keys")

    def ending(self):
        output = self.process.communicate(timeout=60)[0]
        assert self.process.returncode == 0, output
        return output


@pytest.fixture
def sit(monkeypatch):
    server, display = start_xvfb(f"{WIDTH}x{HEIGHT}x24")
    monkeypatch.setenv("DISPLAY", display)
    sittings = []

    def begin(*options):
        sittings.append(Sitting(display, *options))
        sittings[-1].reach("Measure mine")
        return sittings[-1]

    yield begin
    for each in sittings:
        stop(each.process)
    stop(server)


def test_matching_by_eye_survives_a_kill_and_finds_the_screens_curves(sit):
    sitting = sit()
    sitting.press("Return", then="Look head-on")
    sitting.press("Return", then="Match 1 of 17, head-on")
    assert sitting.patch()[:2] == (0, 255)
    sitting.press("Return", then="Match 2 of")
    sitting.press("BackSpace", then="Match 1 of")
    for number in range(1, 9):
        sitting.reach(f"Match {number} of")
        sitting.match(2.4)
        sitting.press("Return")
    sitting.reach("Look from 45")
    sitting.process.kill()
    sitting.process.wait()
    assert not profile_path("mine").exists()

    sitting = sit()
    sitting.press("Return", "Return", then="Match 9 of")
    assert sitting.patch() == (144, 144, 128)
    sitting.press(*["Next"] * 16)  # This screen's curve never turns, so the disc stays the darker down to 0.
    wait_for(lambda: sitting.patch() == (16, 16, 0), "both greys to follow the keys")
    sitting.press("Return")
    for number in range(10, 18):
        sitting.reach(f"Match {number} of 17, from 45")
        sitting.match(1.2)
        sitting.press("Return")
    sitting.reach("Flicker ahead")
    sitting.press("Return")
    assert "use it with --panel mine" in sitting.ending()

    panel, levels = load_panel("mine"), np.linspace(0, 1, 256)
    for angle, gamma in (((0, 0), 2.4), ((-45, 0), 1.2)):
        np.testing.assert_allclose(panel.curve(angle).sum(axis=1) / 200, levels**gamma, atol=0.01)
    assert panel.response is None


def test_lines_flicker_only_after_the_notice_and_only_at_a_steady_pace_or_by_force(sit):
    record = Record("mine", Procedure(Setup(((45.0, 0.0),), "ideal"), ideal_panel()))
    while len(record.procedure.answers) < record.procedure.required:
        choices = record.procedure.step.choices
        record.answer(choices[len(choices) // 2])

    sitting = sit()
    sitting.press("Return", then="Flicker ahead")
    sitting.press("f", then="Flicker refused")  # Xvfb has no refresh to keep to.
    sitting.press("Escape")
    sitting.ending()

    sitting = sit("--force")
    sitting.press("Return", "f", then="Match 18 of 27")
    for lines in ((64, 0), (0, 64), (64, 0)):
        wait_for(lambda lines=lines: sitting.patch()[:2] == lines, "the lines to swap")
    sitting.press(*["Return"] * 10, then="Done")
    sitting.press("Return")
    sitting.ending()
    assert load_panel("mine").response.excess.shape == (1, 5, 5)


def test_a_meter_reads_the_patches_that_are_really_on_the_screen(sit, spotread):
    sitting = sit("--meter", "spotread", "--meter-options", "uncalibrated")
    sitting.press("Return", then="Meter head-on")
    sitting.press("Return", then="The meter needs you")

    def has_read_all():
        if shows("The meter needs you"):  # To cap it, then to put it back.
            sitting.press("Return")
        return shows("Look from 45")

    wait_for(has_read_all, "the readings")
    sitting.press(*["Return"] * 10, then="Flicker ahead")
    sitting.press("Escape")
    sitting.ending()

    panel = load_panel("mine")
    wanted = 0.2 + 199.8 * np.linspace(0, 1, 256) ** 2.4
    np.testing.assert_allclose(panel.curve().sum(axis=1), wanted, rtol=0.01, atol=0.02)
    np.testing.assert_allclose(panel.primaries, [[0.64, 0.33], [0.30, 0.60], [0.15, 0.06]], atol=0.001)
