"""The session is judged by who answers, whatever the variables say."""

import json
import subprocess
import sys

import pytest

from compositor.overlay import control
from compositor.overlay.session import Session, detect_session
from tests.compositor.overlay.desk import Overlay
from tests.compositor.overlay.twins import PLAIN, flags
from tests.support import stop, wait_for

LISTENER = """
import pathlib, signal, socket, sys
pathlib.Path("/proc/self/comm").write_text(sys.argv[1])
(server := socket.socket(socket.AF_UNIX)).bind(sys.argv[2] + ".new")
server.listen(50)
pathlib.Path(sys.argv[2] + ".new").rename(sys.argv[2])
signal.pause()
"""


@pytest.fixture
def compositor(tmp_path_factory, monkeypatch):
    """Starts a process of this name behind a Wayland socket."""
    folder, started = tmp_path_factory.mktemp("run"), []
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(folder))
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    monkeypatch.setenv("XDG_SESSION_TYPE", "wayland")
    monkeypatch.setenv("XDG_CURRENT_DESKTOP", "GNOME")

    def start(name):
        started.append(subprocess.Popen([sys.executable, "-S", "-c", LISTENER, name, folder / "wayland-0"]))
        wait_for((folder / "wayland-0").exists, "the socket")
        return started[-1]

    yield start
    for process in started:
        stop(process)


@pytest.mark.parametrize(
    ("process", "name"),
    [("gnome-shell", "GNOME"), (".Hyprland-wrapped", "Hyprland"), ("kwin_wayland_wrapper", "KDE")],
)
def test_a_compositor_is_known_by_its_process_whatever_the_variable(compositor, monkeypatch, process, name):
    compositor(process)
    assert detect_session() == Session("wayland", name)
    address = control.address()
    for variable in ("wayland-7", ""):
        monkeypatch.setenv("WAYLAND_DISPLAY", variable)
        assert detect_session() == Session("wayland", name)
        assert control.address() == address


@pytest.mark.parametrize(("process", "name"), [("kwin_wayland", "KDE"), ("sway", "sway"), ("niri", "niri")])
def test_where_it_cannot_run_it_names_what_can(compositor, refusal, process, name):
    compositor(process)
    said = refusal("overlay")
    assert said.startswith(f"offaxis: {name} on Wayland") and "export hyprland" not in said
    assert all(words in said for words in ("export reshade", "vkBasalt", "export mpv", "compare", "X11"))


def test_doctor_gives_the_same_advice_and_still_finds_opengl(compositor, cli):
    compositor("sway")
    status, found, _ = cli("doctor")
    assert status == 0 and all(words in found for words in ("wayland (sway)", "export reshade", "Mesa"))


def test_variables_left_by_a_wayland_session_do_not_hide_an_x11_one(compositor, display):
    running = compositor("gnome-shell")
    assert detect_session() == Session("wayland", "GNOME")
    stop(running)
    assert detect_session() == Session("x11")


def test_the_overlay_starts_on_x11_under_a_wayland_sessions_variables(desk):
    desk.env |= {"XDG_SESSION_TYPE": "wayland", "WAYLAND_DISPLAY": "wayland-gone"}
    assert Overlay(desk, *flags(PLAIN)).ctl("status")["monitors"][0]["frames"]
    assert "problem" not in {
        each["status"] for each in json.loads(desk.offaxis("doctor", "--json").stdout)["checks"]
    }


def test_with_nobody_there_the_variables_are_named(refusal, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    assert "DISPLAY is not set" in refusal("overlay")
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-gone")
    assert "cannot open the display (WAYLAND_DISPLAY=wayland-gone)" in refusal("overlay")
