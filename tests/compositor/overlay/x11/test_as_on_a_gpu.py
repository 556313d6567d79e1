"""The paths that a GPU's driver takes, which the overlay avoids on the software renderer under Xvfb."""

import numpy as np
import pytest
from xcffib import composite, shape

from compositor.overlay.x11.connection import rect_of
from tests.compositor.overlay.desk import Overlay, gradient, patched
from tests.compositor.overlay.twins import PLAIN, Twins, flags, treated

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
# As Mesa's DRI3 loader: a swap asks for adaptive sync, unless that option was off when it loaded.
WITH_ADAPTIVE_SYNC = """
import ctypes, subprocess
def init(real=glfw.init):
    (getenv := ctypes.CDLL(None).getenv).restype = ctypes.c_char_p
    vars(glfw).setdefault("adaptive", getenv(b"adaptive_sync") != b"false")
    return real()
def swap(window, real=glfw.swap_buffers):
    ours, value = str(glfw.get_x11_window(window)), str(int(glfw.adaptive))
    name = "_VARIABLE_REFRESH"
    subprocess.run(["xprop", "-id", ours, "-f", name, "32c", "-set", name, value])
    real(window)
glfw.init, glfw.swap_buffers = init, swap
"""
# NVIDIA's root visual, for the pixmap that the overlay reads: Xvfb has that format too, but no such visual.
RED_IN_THE_LOW_BITS = """
from compositor.overlay.x11 import capture
def shared(self, x, *rest, real=capture.SharedMemory.__init__):
    visuals = (visual for depth in x.screen.allowed_depths for visual in depth.visuals)
    root = next(visual for visual in visuals if visual.visual_id == x.screen.root_visual)
    root.red_mask, root.blue_mask = 0x3FF, 0x3FF << 20
    real(self, x, *rest)
    formats = x.render.QueryPictFormats().reply().formats
    layouts = {(each.depth, each.direct.red_shift, each.direct.red_mask): each.id for each in formats}
    x._formats[-1] = layouts[30, 0, 0x3FF]
    plain = x.picture
    x.picture = lambda drawable, visual=None: plain(drawable, -1 if drawable == self.pixmap else visual)
capture.SharedMemory.__init__ = shared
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


def windows_of(desk):
    """The Composite overlay window, and ours within it."""
    holder = desk.link(composite.key).GetOverlayWindow(desk.root).reply().overlay_win
    (ours,) = desk.core.QueryTree(holder).reply().children
    return holder, ours


def test_two_monitors_share_one_window_that_the_server_could_flip(twins):
    """X.Org's present_check_flip wants a window at 0,0, of the root's size, with nothing cut from it."""
    twins.wallpaper(gradient(480, 360))
    twins.run("xrandr", "--setmonitor", "left", "300/80x360/90+0+0", "screen")
    twins.run("xrandr", "--setmonitor", "right", "180/40x201/50+300+33", "none")
    window = twins.window(200, 40, gradient(240, 180, 1))
    overlay = twins.overlay(program=patched(AS_GPU))
    treat = twins.effect

    def on_both(picture):
        shown = np.zeros_like(picture)
        for part in (np.s_[:, :300], np.s_[33:234, 300:]):
            shown[part] = treat(picture[part])
        return shown

    twins.shows(on_both)
    twins.repaint(window, gradient(240, 180, 2), (5, 7, 51, 33))
    twins.follows()
    desk = twins.covered
    for each in windows_of(desk):
        (part,) = desk.link(shape.key).GetRectangles(each, shape.SK.Bounding).reply().rectangles
        box = desk.core.GetGeometry(each).reply()
        assert rect_of(part) == rect_of(box) == (0, 0, 480, 360)
    assert [monitor["treated"] for monitor in overlay.ctl("status")["monitors"]] == [True, True]


def test_mesa_is_told_to_leave_adaptive_sync_off(desk):
    desk.env["adaptive_sync"] = "true"
    Overlay(desk, *flags(PLAIN), program=patched(AS_GPU + WITH_ADAPTIVE_SYNC))
    assert desk.run("xprop", "-id", windows_of(desk)[1], "_VARIABLE_REFRESH").endswith("= 0\n")


def test_at_depth_30_red_may_lie_in_the_low_bits(tmp_path):
    with Twins(tmp_path, depth=30) as twins:
        twins.window(0, 0, gradient(480, 360).astype(np.uint16) * 4)
        twins.overlay("--capture=shm", program=patched(RED_IN_THE_LOW_BITS))
        ten_bits = treated(**PLAIN, bits=10, input_bits=10)
        twins.shows(lambda codes: ten_bits(codes << 6) >> 6)
