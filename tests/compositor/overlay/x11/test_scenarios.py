"""The real overlay over windows that do what windows do, under each kind of desktop."""

import signal

import numpy as np
import pytest
from PIL import Image

from compositor.store.config import DEFAULT_KEYS
from tests.compositor.overlay.desk import Overlay, gradient
from tests.compositor.overlay.twins import PLAIN, Twins, treated, untouched
from tests.support import wait_for

DESKTOPS = {
    "bare": [],
    "openbox": ["openbox"],
    "picom": ["openbox", "picom"],
    "picom-glx": ["openbox", "picom-glx"],
    "xfwm4": ["xfwm4"],
}


def test_a_screenshot_with_the_overlay_is_the_render_of_one_without(desk, cli, tmp_path):
    desk.start("openbox")
    desk.wallpaper(gradient(480, 360))
    window = desk.window(60, 40, gradient(300, 200, 1))
    desk.spawn("xterm", "-geometry", "30x4+150+200", "-e", "sh", "-c", "echo Black on white; exec sleep 600")
    wait_for(lambda: "xterm" in desk.run("xwininfo", "-root", "-tree").lower(), "xterm")
    overlay = Overlay(desk)

    def agree():
        shown = desk.screenshot()
        overlay.ctl("toggle")
        Image.fromarray(beneath := desk.screenshot()).save(tmp_path / "off.png")
        overlay.ctl("toggle")
        assert cli("render", tmp_path / "off.png", tmp_path / "on.png")[0] == 0
        return (shown != beneath).mean() > 0.3 and np.array_equal(Image.open(tmp_path / "on.png"), shown)

    wait_for(agree, "the overlay to equal render")
    assert desk.click_reaches(window)


@pytest.mark.parametrize("name", DESKTOPS)
def test_it_follows_every_change_lets_clicks_through_obeys_keys_and_survives_a_kill(twins, name):
    twins.wallpaper(gradient(480, 360))
    for program in DESKTOPS[name]:
        twins.start(program)
    lower = twins.window(30, 40, gradient(240, 180, 1))
    overlay = twins.overlay()
    twins.follows()
    compositor = overlay.ctl("status")["compositor"]
    assert compositor is None if name in ("bare", "openbox") else name.startswith(compositor.lower())

    upper = twins.window(161, 121, gradient(201, 151, 2), border=3)
    twins.follows()
    for change in (
        lambda: twins.repaint(lower, gradient(240, 180, 4), (11, 13, 9, 17)),
        lambda: twins.repaint(lower, gradient(240, 180, 3)),
        lambda: twins.lift(lower),
        lambda: twins.move(upper, 333, 251),
        lambda: twins.resize(lower, 301, 77),
        lambda: twins.cut(lower, (0, 0, 120, 40), (50, 40, 200, 30)),
        lambda: twins.wallpaper(gradient(480, 360, 5)),
    ):
        change()
        twins.follows()
    menu = twins.window(-15, 200, gradient(90, 120, 6), menu=True, border=1)
    twins.follows()
    twins.destroy(menu)
    twins.follows()
    assert twins.click_reaches(lower)

    overlay.asleep()
    if name == "picom":
        overlay.says("paints over the overlay")
    effect = twins.effect

    def right_half(picture):
        return np.hstack([picture[:, :240], effect(picture)[:, 240:]])

    steps = [("wipe", right_half), ("toggle", untouched), ("toggle", right_half), ("wipe", effect)]
    for seed, (action, wanted) in enumerate(steps, 8):
        twins.covered.run("xdotool", "key", DEFAULT_KEYS[action])
        twins.shows(wanted)
        twins.repaint(lower, gradient(240, 180, seed))
        twins.follows()

    twins.covered.end(overlay.process, signal.SIGKILL)
    twins.shows(untouched)
    twins.repaint(lower, gradient(240, 180, 7))
    twins.follows()
    assert twins.click_reaches(lower)


@pytest.mark.parametrize("name", ["bare", "picom", "xfwm4"])
def test_translucent_windows_look_as_they_do_without_it(twins, name):
    twins.wallpaper(gradient(480, 360))
    for program in DESKTOPS[name]:
        twins.start(program)
    twins.overlay()
    twins.follows()
    twins.window(
        20, 20, np.dstack([gradient(200, 150, 1) // 2, np.full((150, 200), 128, np.uint8)]), menu=True
    )
    twins.follows()
    faded = twins.window(150, 100, gradient(200, 150, 2), menu=True)
    twins.follows()
    twins.set_property(faded, "_NET_WM_WINDOW_OPACITY", "CARDINAL", 0xC0C0C0C0)
    twins.move(faded, 140, 90)
    twins.follows()


def test_a_root_colour_and_windows_that_vanish_mid_frame(twins):
    twins.run("xsetroot", "-solid", "#806040")
    overlay = twins.overlay()
    twins.follows()
    for number in range(150):
        twins.covered.destroy(twins.covered.window(number, number, gradient(40, 30), menu=True))
    twins.run("xsetroot", "-solid", "#406080")
    twins.follows()
    assert "Traceback" not in overlay.said


@pytest.mark.parametrize("compositor", ["picom", "picom-glx", "xfwm4"])
def test_a_compositor_starts_and_stops(twins, compositor):
    twins.wallpaper(gradient(480, 360))
    window = twins.window(30, 40, gradient(240, 180, 1))
    overlay = twins.overlay()
    twins.follows()
    running = twins.start(compositor)
    overlay.settled(lambda status: status["compositor"])
    twins.repaint(window, gradient(240, 180, 2))
    twins.follows()
    assert twins.click_reaches(window)
    twins.end(running)
    overlay.settled(lambda status: not status["compositor"])
    twins.repaint(window, gradient(240, 180, 3))
    twins.follows()
    assert twins.click_reaches(window)


@pytest.mark.parametrize(("compositor", "options"), [("xfwm4", []), ("picom", ["--unredir-if-possible"])])
def test_a_full_screen_bypass_is_reported_and_ends_with_its_window(twins, compositor, options):
    twins.wallpaper(gradient(480, 360))
    twins.start(compositor, *options)
    twins.window(30, 40, gradient(240, 180, 1))
    overlay = twins.overlay()
    twins.follows()
    effect, bypass = twins.effect, {"_NET_WM_BYPASS_COMPOSITOR": ("CARDINAL", 1)}
    game = twins.window(0, 0, gradient(480, 360, 2), menu=True, properties=bypass)
    overlay.settled(lambda status: status["bypassed"])
    twins.repaint(game, gradient(480, 360, 3))
    twins.shows(untouched)
    overlay.says("bypassed the compositor")
    # The compositor's first frame must not be lost if it comes before the overlay has noticed.
    overlay.process.send_signal(signal.SIGSTOP)
    twins.destroy(game)
    wait_for(lambda: not np.array_equal(twins.bare.screenshot(), gradient(480, 360, 3)), "the compositor")
    overlay.process.send_signal(signal.SIGCONT)
    overlay.settled(lambda status: not status["bypassed"])
    twins.shows(effect)


@pytest.mark.parametrize(("capture", "depth"), [("pixmap", 24), ("pixmap", 30), ("shm", 30)])
def test_each_way_of_capture_at_each_depth(tmp_path, capture, depth):
    def picture(*arguments):
        return gradient(*arguments).astype(np.uint16) * 4 + 1 if depth == 30 else gradient(*arguments)

    with Twins(tmp_path, depth=depth) as twins:
        twins.wallpaper(picture(480, 360))
        window = twins.window(30, 40, picture(240, 180, 1))
        overlay = twins.overlay("--capture", capture)
        if depth == 30:
            ten_bits = treated(**PLAIN, bits=10, input_bits=10)
            twins.effect = lambda codes: ten_bits(codes << 6) >> 6
        twins.follows()
        twins.repaint(window, picture(240, 180, 2), (5, 7, 51, 33))
        twins.follows()
        assert overlay.ctl("status")["capture"] == capture


def test_it_draws_only_what_changed_and_nothing_when_nothing_did(twins):
    window = twins.window(30, 40, gradient(400, 300))
    overlay = twins.overlay()
    twins.follows()
    before = overlay.asleep()
    twins.repaint(window, gradient(400, 300, 1), (100, 100, 10, 20))
    twins.follows()
    after = overlay.asleep()
    assert after["frames"] == before["frames"] + 1
    assert 200 <= after["pixels_drawn"] - before["pixels_drawn"] <= 16 * 24
