"""Every way in which the overlay ends, or refuses to start, leaves the desktop as it was."""

import signal
from pathlib import Path

import pytest

from benchmarks.soak import soak
from tests.compositor.overlay.desk import Desk, Overlay, gradient, patched
from tests.compositor.overlay.twins import PLAIN, flags, untouched
from tests.support import stop, wait_for

BREAKS_ON_WIPE = patched("""
import signal
from compositor.overlay.painter import Painter
Painter.wipe = lambda _, on: on and 1 / 0
signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests may run under nohup.
""")


@pytest.mark.parametrize(
    ("way", "status"), [("SIGINT", 130), ("SIGTERM", 0), ("SIGHUP", 0), ("key", 0), ("exception", 1)]
)
def test_the_desktop_and_its_input_are_as_before(twins, way, status):
    twins.start("openbox")
    window = twins.window(30, 40, gradient(240, 180))
    overlay = twins.overlay(program=BREAKS_ON_WIPE)
    twins.follows()
    keys = overlay.ctl("status")["keys"]
    overlay.says(f"{keys['quit']} quits")
    if way.startswith("SIG"):
        overlay.process.send_signal(getattr(signal, way))
    else:
        twins.covered.run("xdotool", "key", "Num_Lock", keys["quit" if way == "key" else "wipe"])
    assert overlay.process.wait(60) == status
    assert ("Traceback" in overlay.said) == (way == "exception")
    assert not list(twins.covered.folder.rglob("*.sock"))
    twins.shows(untouched)
    twins.repaint(window, gradient(240, 180, 1))
    twins.follows()
    assert twins.click_reaches(window)


def test_ctrl_z_does_not_freeze_the_screen(twins):
    twins.window(30, 40, gradient(240, 180))
    overlay = twins.overlay()
    effect = twins.effect
    overlay.process.send_signal(signal.SIGTSTP)
    wait_for(lambda: "(stopped)" in Path(f"/proc/{overlay.process.pid}/status").read_text(), "the stop")
    twins.shows(untouched)
    overlay.process.send_signal(signal.SIGCONT)
    twins.shows(effect)


@pytest.mark.parametrize("extra", [[], ["--alternate", "staggered", "--force"]])
def test_losing_the_x_server_ends_it_cleanly(desk, extra):
    overlay = Overlay(desk, *flags(PLAIN), *extra)
    stop(desk.server)
    assert overlay.process.wait(60) == 0
    assert overlay.said.endswith("the display has closed, so the overlay ends\n")
    assert all(line.startswith("offaxis: ") for line in overlay.said.splitlines())
    assert not list(desk.folder.rglob("*.sock"))


def test_a_second_run_is_refused_and_one_after_a_kill_is_not(twins):
    twins.window(30, 40, gradient(240, 180))
    first = twins.overlay()
    second = twins.covered.offaxis("overlay")
    assert second.returncode == 2 and "already running" in second.stderr
    twins.follows()
    twins.covered.end(first.process, signal.SIGKILL)
    twins.shows(untouched)
    twins.overlay()
    twins.shows(twins.effect)


def refusal(desk, *arguments):
    done = desk.offaxis("overlay", *arguments)
    assert done.returncode == 2 and done.stderr.count("\n") == 1, done.stderr
    return done.stderr


def test_bad_settings_get_one_line(desk):
    assert "give one of screen" in refusal(desk, "--monitor", "DP-9")
    assert "no-such" in refusal(desk, "--panel", "no-such")
    assert "depth 30" in refusal(desk, "--bits", "10")


def test_it_does_not_start_without_its_quit_key(desk):
    desk.take_key("q")
    assert "quit key" in refusal(desk, *flags(PLAIN))


@pytest.mark.parametrize(
    ("server", "words"),
    [
        ({"server_options": ("-extension", "Composite")}, "lacks the extension Composite"),
        ({"server_options": ("-extension", "GLX")}, "OpenGL 3.3 is not available"),
    ],
)
def test_an_unsuitable_server_gets_one_line(server, words):
    with Desk(**server) as desk:
        assert words in refusal(desk, *flags(PLAIN))


def test_a_short_soak_leaks_nothing():
    with Desk() as desk:
        desk.start("openbox")
        first, *_, last = soak(Overlay(desk, *flags(PLAIN)), events=600, changes=6)
    assert last["X resources"] <= first["X resources"]
    assert last["Shared-memory segments"] == first["Shared-memory segments"]
