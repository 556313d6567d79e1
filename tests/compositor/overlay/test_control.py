"""Keys, `ctl` and the config file, on the real program."""

import json
import stat

import numpy as np
import pytest

from compositor.overlay import control
from compositor.store.shortcuts import shortcuts
from panel_model.errors import OffaxisError
from tests.compositor.overlay.desk import Overlay, gradient, patched
from tests.compositor.overlay.twins import PLAIN, treated, untouched
from tests.support import wait_for

# Compiling waits for as long as a file named `hold` is in the desk's folder.
HOLDS_COMPILING = patched("""
import os, time
from compositor.store import plans
def held(*arguments, real=plans.make_plan):
    while os.path.exists(os.environ["XDG_RUNTIME_DIR"] + "/hold"):
        time.sleep(0.01)
    return real(*arguments)
plans.make_plan = held
""")


@pytest.fixture
def ctl(twins, cli, monkeypatch):
    for name in ("DISPLAY", "XDG_RUNTIME_DIR"):
        monkeypatch.setenv(name, twins.covered.env[name])
    return lambda *arguments: cli("ctl", *arguments)


def test_ctl_reports_toggles_and_stops(twins, ctl):
    assert ctl("status") == (
        2,
        "",
        "offaxis: no overlay is running on this display; start one with `offaxis overlay`\n",
    )
    twins.wallpaper(gradient(480, 360))
    overlay = twins.overlay()
    effect = twins.effect
    assert "screen: 480x360+0+0, panel ideal, linear split" in ctl("status")[1]
    assert json.loads(ctl("status", "--json")[1])["pid"] == overlay.process.pid
    (socket,) = twins.covered.folder.rglob("*.sock")
    assert [stat.S_IMODE(each.stat().st_mode) for each in (socket, socket.parent)] == [0o600, 0o700]
    with pytest.raises(OffaxisError, match="unknown command"):
        overlay.ctl("dance")
    assert ctl("toggle")[1] == "off\n"
    twins.shows(untouched)
    assert ctl("toggle")[1] == "on\n"
    twins.shows(effect)
    assert ctl("stop")[:2] == (0, "stopped\n")
    assert np.array_equal(twins.covered.screenshot(), twins.bare.screenshot())
    assert overlay.process.wait(60) == 0


def test_a_socket_folder_that_others_can_open_is_refused(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    (tmp_path / "offaxis").mkdir()
    (tmp_path / "offaxis").chmod(0o755)
    with pytest.raises(OffaxisError, match="for you alone"):
        control.address()


def test_a_reload_takes_new_settings_and_keys_and_an_error_changes_nothing(twins, ctl):
    twins.wallpaper(gradient(480, 360))
    twins.covered.configure('panel = "ideal"\nsplit = "linear"\n')
    overlay = Overlay(twins.covered)
    twins.shows(treated(**PLAIN))
    twins.covered.configure('panel = "ideal"\nsplit = "power"\n[keys]\nquit = "super+f9"\n')
    assert ctl("reload")[:2] == (0, "reloaded\n")
    twins.shows(treated(panel="ideal", split="power"))
    for broken, words in [
        ("split = = 3", "line 1"),
        ('split = "sideways"', "sideways"),
        ('panel = "no-such"', "no-such"),
        ('panel = "ideal"\n[keys]\nquit = "hyper+q"', "hyper+q"),
    ]:
        twins.covered.configure(broken)
        status, _, said = ctl("reload")
        assert status == 2 and words in said and "running settings are unchanged" in said
    twins.wallpaper(gradient(480, 360, 1))
    twins.follows()
    twins.covered.run("xdotool", "key", "super+F9")
    assert overlay.process.wait(60) == 0


def test_keys_move_the_eye_and_the_screen_stays_live_while_that_compiles(twins):
    viewer = {"panel": "tn", "split": "off", "screen": "344x194"}
    twins.wallpaper(gradient(480, 360))
    overlay = twins.overlay(settings=viewer | {"eye": "0,0,500"}, program=HOLDS_COMPILING)
    twins.follows()
    (hold := twins.covered.folder / "hold").touch()
    twins.covered.run("xdotool", "key", *(f"ctrl+alt+super+{key}" for key in ("Up", "Up", "Right", "Prior")))
    wait_for(lambda: overlay.ctl("status")["compiling"], "the key")
    twins.wallpaper(gradient(480, 360, 1))
    twins.follows()
    hold.unlink()
    twins.shows(treated(**viewer, eye="20,40,480"))
    overlay.says("--eye 20,40,480")


def test_a_key_is_read_however_it_is_spelt():
    assert str(shortcuts({"quit": " Alt + Control + Page_Up"}, with_eye=False)["quit"]) == "ctrl+alt+pageup"


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"quit": ""}, "cannot be"),
        ({"quit": "ctrl+alt"}, "cannot be"),
        ({"quit": "shift+q"}, "no longer be typed"),
        ({"quit": "ctrl+alt+q", "wipe": "alt+ctrl+Q"}, "both quit and wipe"),
    ],
)
def test_unusable_keys_are_refused(keys, words):
    with pytest.raises(OffaxisError, match=words):
        shortcuts(keys, with_eye=False)
