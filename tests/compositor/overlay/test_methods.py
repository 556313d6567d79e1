"""Every method on the live desktop, and what happens to those that change from frame to frame."""

import json
from typing import get_args

import numpy as np
import pytest

from panel_model.settings import Alternate, Frc, PatternName, Split
from tests.compositor.overlay.desk import Desk, Overlay, gradient
from tests.compositor.overlay.twins import PLAIN, Twins, plan_for, treated
from tests.support import wait_for

SIZE = (96, 64)
STILL = [
    *({"panel": "va", "split": split} for split in get_args(Split) if split != "off"),
    *(PLAIN | {"pattern": pattern} for pattern in get_args(PatternName)),
    PLAIN | {"average": True, "guard": "none", "subpixels": "bgr"},
    PLAIN | {"peak": 0.9, "bits": 6},
    {"panel": "va", "split": "off", "target": "gsdf"},
    {"panel": "va", "privacy": "built-in"},
    {"panel": "tn", "split": "linear", "eye": "0,50,500", "screen": "344x194"},
]
MOVING = [
    *(PLAIN | {"alternate": mode} for mode in get_args(Alternate) if mode != "off"),
    *({"panel": "ideal", "split": "off", "bits": 6, "frc": mode} for mode in get_args(Frc)[2:]),
]


def as_toml(settings):
    return "".join(f"{name} = {json.dumps(value)}\n" for name, value in settings.items())


def test_every_still_method_equals_the_reference(tmp_path):
    with Twins(tmp_path, size=SIZE) as twins:
        twins.wallpaper(gradient(*SIZE))
        window = twins.window(11, 13, np.random.default_rng(0).integers(0, 256, (21, 30, 3), np.uint8))
        twins.covered.configure(as_toml(PLAIN))
        overlay = Overlay(twins.covered)
        for step, settings in enumerate(STILL):
            twins.covered.configure(as_toml(settings))
            overlay.ctl("reload")
            twins.shows(treated(size=SIZE, **settings))
            twins.move(window, 3 * step, step)  # A partial redraw must get the blocks on its rim right.
            twins.follows()


def test_with_force_every_temporal_method_shows_the_frames_of_the_reference():
    with Desk(SIZE) as desk:
        desk.wallpaper(picture := gradient(*SIZE))
        desk.configure(as_toml(PLAIN))
        overlay = Overlay(desk, "--force")
        for settings in MOVING:
            desk.configure(as_toml(settings))
            assert overlay.ctl("reload")["monitors"][0]["alternating"]
            # The first frames of `slip` and `rest` come round again throughout their long cycle.
            unseen = {
                treated(frame, **settings)(picture).tobytes()
                for frame in range(min(plan_for(**settings).cycle, 8))
            }
            assert len(unseen) > 1

            def all_seen(unseen=unseen):
                unseen.discard(desk.screenshot().tobytes())
                return not unseen

            wait_for(all_seen, f"every frame of {settings}")


@pytest.mark.parametrize(("mode", "warns"), [("every-frame", True), ("staggered", False)])
def test_without_vsync_it_shows_the_still_pattern_and_says_so(twins, mode, warns):
    twins.wallpaper(gradient(480, 360))
    overlay = twins.overlay("--alternate", mode, settings=PLAIN | {"pattern": "checker"})
    twins.follows()
    overlay.says("showing the still pattern")
    assert not overlay.ctl("status")["monitors"][0]["alternating"]
    overlay.says("headache")
    assert ("ghost image" in overlay.said) == warns


def test_dither_leaves_black_white_and_exact_levels_alone(desk):
    desk.wallpaper(
        picture := np.tile(np.arange(480) * 256 // 480, (3, 360, 1)).transpose(1, 2, 0).astype(np.uint8)
    )
    desk.configure(as_toml(PLAIN))
    overlay = Overlay(desk)
    ends = (picture == 0) | (picture == 255)
    assert np.array_equal((shown := desk.screenshot())[ends], picture[ends]) and (shown != picture).any()
    assert "headache" not in overlay.said
    desk.configure('panel = "ideal"\nsplit = "off"\nfrc = "noise"')
    assert not overlay.ctl("reload")["monitors"][0]["treated"]
    assert np.array_equal(desk.screenshot(), picture)
