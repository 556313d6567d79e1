"""The paths that a GPU's driver takes, which the overlay avoids on the software renderer under Xvfb."""

import pytest

from tests.compositor.overlay.desk import gradient, patched
from tests.compositor.overlay.twins import PLAIN, treated

AS_GPU = """
import glfw
from compositor.ui import gl_window
gl_window.is_software = lambda _: False
"""
WITHOUT_BINDING_OR_SHARED_PIXMAPS = """
from compositor.overlay.x11.connection import XConnection
XConnection.shares_pixmaps = lambda _: False
glfw.extension_supported = lambda name, real=glfw.extension_supported: "pixmap" not in name and real(name)
"""
# A 10 Hz monitor. Every other refresh is missed while a file named `slow` is in the desk's folder.
WITH_VSYNC = """
import os, time
glfw.extension_supported = lambda name, real=glfw.extension_supported: "swap_control" in name or real(name)
def swap(window, real=glfw.swap_buffers):
    time.sleep(-time.monotonic() % 0.1 + 0.1 * os.path.exists(os.environ["XDG_RUNTIME_DIR"] + "/slow"))
    real(window)
glfw.swap_buffers = swap
"""


@pytest.mark.parametrize(
    ("desktop", "driver", "capture"),
    [("picom", "", "pixmap"), ("xfwm4", "", "pixmap"), ("openbox", WITHOUT_BINDING_OR_SHARED_PIXMAPS, "shm")],
    ids=["picom", "xfwm4", "openbox"],
)
def test_it_swaps_buffers_and_binds_the_desktop_where_it_can(twins, desktop, driver, capture):
    twins.wallpaper(gradient(480, 360))
    twins.start(desktop)
    window = twins.window(30, 40, gradient(240, 180, 1))
    overlay = twins.overlay(program=patched(AS_GPU + driver))
    twins.follows()
    twins.repaint(window, gradient(240, 180, 2), (5, 7, 51, 33))
    twins.follows()
    assert overlay.ctl("status")["capture"] == capture
    overlay.asleep()


def test_missed_refreshes_bring_the_still_pattern_and_steady_ones_the_alternation(twins):
    twins.wallpaper(gradient(480, 360))
    settings = PLAIN | {"pattern": "checker", "refresh": 10}
    overlay = twins.overlay("--alternate=staggered", settings=settings, program=patched(AS_GPU + WITH_VSYNC))
    overlay.settled(lambda status: status["monitors"][0]["alternating"])
    (slow := twins.covered.folder / "slow").touch()
    overlay.says("refreshes are being missed; showing the still pattern")
    twins.follows()
    slow.unlink()
    overlay.says("refreshes are steady")
    twins.shows(treated(1, **settings, alternate="staggered"))
