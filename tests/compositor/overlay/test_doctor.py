import json

from tests.compositor.overlay.desk import Overlay
from tests.panel_model.formats.edids import make_edid


def checks(desk):
    done = desk.offaxis("doctor", "--json")
    assert (done.returncode, done.stderr) == (0, "")
    found = {each["check"]: each for each in json.loads(done.stdout)["checks"]}
    assert all(each["advice"] for each in found.values() if each["status"] != "ok")
    return found


def test_a_plain_desktop(desk):
    found = checks(desk)
    assert {name: found[name]["found"] for name in ("session", "compositor", "edid", "gamma", "overlay")} == {
        "session": "x11", "compositor": "none", "edid": "none", "gamma": "untouched",
        "overlay": "not running",
    }  # fmt: skip
    assert float(found["opengl"]["found"][:3]) >= 3.3
    assert "--ppi" in found["edid"]["advice"]


def test_a_desktop_with_everything_wrong(desk):
    desk.start("picom")
    desk.set_mode(320, 240)
    desk.set_edid(make_edid(native=(1366, 768), video=0x95))
    desk.run("xrandr", "--output", "screen", "--gamma", "1:0.8:0.6")
    overlay = Overlay(desk, "--panel", "ideal", "--split", "linear")
    desk.configure("split = = 3")
    found = checks(desk)
    assert found["compositor"]["found"] == "picom"
    assert found["refresh"]["found"] == "60 Hz"
    assert found["scaling"]["found"] == "the mode is 320x240 but the panel has 1366x768 pixels"
    assert "--bits 6" in found["edid"]["advice"]
    assert "night light" in found["gamma"]["advice"]
    assert str(overlay.process.pid) in found["overlay"]["found"]
    assert found["config"]["status"] == "problem"


def test_the_table_names_the_monitor_and_its_density(desk):
    desk.set_edid(make_edid(native=(480, 360), mm=(122, 91)))
    assert "screen: Test panel, 480x360 pixels, 122x91 mm, 8 bits, 100 ppi" in desk.offaxis("doctor").stdout
