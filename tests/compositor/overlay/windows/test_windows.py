"""The Windows back end against fakes. This proves our own logic, and nothing about Windows itself."""

import json

import numpy as np
import pytest

from panel_model.files import write_atomically
from tests.compositor.overlay.desk import Overlay, gradient, patched
from tests.compositor.overlay.twins import PLAIN, flags, treated
from tests.support import wait_for

ON_WINDOWS = patched("from tests.compositor.overlay.windows.fake_windows import install; install()")


def steer(desk, size=(480, 360), seed=0, **state):
    name = f"{size[0]}-{seed}.npy"
    if not (desk.folder / name).exists():
        np.save(desk.folder / name, gradient(*size, seed))
    write_atomically(desk.folder / "windows.json", json.dumps({"size": size, "picture": name, **state}))
    return gradient(*size, seed)


def test_it_captures_draws_follows_and_quits(desk):
    effect = treated(**PLAIN)

    def shows(wanted):
        height, width, _ = wanted.shape
        wait_for(lambda: np.array_equal(desk.screenshot()[:height, :width], wanted), "the picture")

    picture = steer(desk)
    overlay = Overlay(desk, *flags(PLAIN), program=ON_WINDOWS)
    assert "has never run on Windows" in overlay.said
    shows(effect(picture))
    shows(effect(steer(desk, seed=1)))
    monitor = overlay.ctl("status")["monitors"][0]
    assert (monitor["name"], monitor["refresh"], round(monitor["settings"]["ppi"])) == ("DISPLAY2", 60, 100)
    assert overlay.ctl("status")["monitors"][0]["frames"] == monitor["frames"], "an equal frame is no change"
    overlay.says("gamma ramp")

    shows(steer(desk, seed=1, away=True) * 0)
    shows(effect(steer(desk, seed=1)))
    shows(effect(steer(desk, size=(320, 240))))
    keys = overlay.ctl("status")["keys"]
    for action in ("wipe", "quit"):
        assert keys[action][:-1] == "ctrl+alt+"
        (press := desk.folder / f"press-0x4003+{keys[action][-1].upper()}").touch()
        wait_for(lambda press=press: not press.exists(), "the key")
    assert overlay.process.wait(60) == 0

    calls = (desk.folder / "calls").read_text().splitlines()
    assert calls[0] == f"SetProcessDpiAwarenessContext {2**64 - 4}"
    assert calls.index("SetWindowDisplayAffinity 1 17") < calls.index(
        f"SetWindowPos 1 {2**64 - 1} 0 0 480 360 80"
    )
    assert f"SetWindowLongW 1 -20 {0x080800A8}" in calls
    assert "CreateRectRgn 160 0 320 240" in calls
    assert calls.count("release") == 2


@pytest.mark.parametrize(
    ("state", "words"),
    [
        ({"build": 18363}, "Windows 10 2004"),
        ({"error": 183}, "already running"),
        ({"excludes": False}, "see itself"),
    ],
)
def test_it_refuses_where_it_would_see_itself(desk, state, words):
    steer(desk, **state)
    overlay = Overlay(desk, *flags(PLAIN), program=ON_WINDOWS, wait=False)
    assert overlay.process.wait(60) == 2
    assert words in overlay.said.splitlines()[-1]
