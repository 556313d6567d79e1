import math
import socket
import struct
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compositor.devices.tracking import tracker as tracker_module
from compositor.devices.tracking.opentrack import place_in
from compositor.devices.tracking.tracker import AT_REST, Tracker
from panel_model.settings import Settings
from tests.compositor.devices.tracking.heads import LAPTOP, free_port, send, send_pose, write_head_video
from tests.support import wait_for


def tracking(source, **more):
    return Tracker(Settings(track=source, **LAPTOP), **more)


def hold(tracker, port, sent, expected):
    def arrived():
        send_pose(port, sent)
        return tracker.state == "following" and math.dist(tracker.offset, expected) < 3

    wait_for(arrived, f"the offset {expected}")


def test_opentracks_centimetres_to_the_left_become_millimetres_to_the_right():
    assert place_in(struct.pack("<6d", 1, 2, 3, 40, 50, 60)).tolist() == [-10, 20, 30]


@pytest.mark.parametrize("value", [math.nan, math.inf, -1e9, 5000])
@pytest.mark.parametrize("field", range(6))
def test_an_absurd_pose_is_ignored(field, value):
    assert place_in(struct.pack("<6d", *[value if each == field else 1 for each in range(6)])) is None


@given(st.binary(max_size=60) | st.binary(min_size=48, max_size=48))
def test_any_packet_gives_a_near_place_or_none(packet):
    place = place_in(packet)
    assert place is None or (len(packet) == 48 and np.abs(place).max() <= 2000)


def test_opentrack_is_followed_recentred_and_lost():
    port, moves = free_port(), []
    with tracking(f"opentrack:{port}", on_move=lambda: moves.append(1)) as tracker:
        hold(tracker, port, (60, -30, 20), (60, -30, 20))
        for packet in (b"", b"short", bytes(2000), struct.pack("<6d", 0, 0, -150, 0, 0, 0)):
            send(port, packet)
        hold(tracker, port, (60, -30, 20), (60, -30, 20))
        tracker.recentre()
        hold(tracker, port, (60, -30, 20), AT_REST)
        hold(tracker, port, (60, 0, 20), (0, 30, 0))
        wait_for(lambda: (tracker.state, tracker.offset) == ("searching", AT_REST), "the eye to go back")
    assert len(moves) > 20


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_the_port_is_on_loopback_and_only_while_running():
    port = free_port()

    def addresses():
        bound = [line.split()[1] for line in Path("/proc/net/udp").read_text().splitlines()[1:]]
        return [each[:8] for each in bound if each.endswith(f":{port:04X}")]

    tracker = tracking(f"opentrack:{port}")
    for _ in range(2):
        tracker.start()
        assert wait_for(addresses, "the port") == ["0100007F"]
        tracker.stop()
        wait_for(lambda: not addresses(), "the port's release")
        assert (tracker.state, tracker.offset) == ("off", AT_REST)


def test_a_busy_port_is_named_and_taken_once_it_is_free(monkeypatch):
    monkeypatch.setattr(tracker_module, "RETRY_SECONDS", 0.1)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as other:
        other.bind(("127.0.0.1", 0))
        port = other.getsockname()[1]
        with tracking(f"opentrack:{port}") as tracker:
            assert f"port {port}" in wait_for(lambda: tracker.problem, "the problem")
            other.close()
            hold(tracker, port, (20, 0, 0), (20, 0, 0))
            assert tracker.problem is None


def test_a_video_is_followed_and_closed_on_stopping(tmp_path):
    path = np.linspace((0, 0, 500), (60, 30, 500), 15)
    video = write_head_video(tmp_path / "héad 1.avi", [path[0]] * 3 + list(path))

    def is_open():
        return any(each.resolve() == video for each in Path("/proc/self/fd").glob("*"))

    with tracking(f"camera:{video}") as tracker:
        wait_for(lambda: math.dist(tracker.offset, (60, 30, 0)) < 8, "the head to arrive")
        assert is_open() or sys.platform != "linux"
        tracker.recentre()
        wait_for(lambda: math.dist(tracker.offset, AT_REST) < 4, "the new rest")
    wait_for(lambda: not is_open(), "the video's release")


@pytest.mark.parametrize(
    ("which", "words"),
    [
        ("9999", "camera 9999"),
        ("gone.avi", "no video gone.avi"),
        ("text.avi", "not a video"),
        (".", "no video"),
    ],
)
def test_a_missing_camera_gets_one_line_and_the_fixed_eye(tmp_path, monkeypatch, capfd, which, words):
    monkeypatch.chdir(tmp_path)
    Path("text.avi").write_text("no video at all")
    with tracking(f"camera:{which}") as tracker:
        problem = wait_for(lambda: tracker.problem, "the problem")
        assert words in problem and "\n" not in problem
        assert (tracker.state, tracker.offset) == ("unavailable", AT_REST)
    assert capfd.readouterr() == ("", "")


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "cv2", None)
    monkeypatch.delitem(sys.modules, "compositor.devices.tracking.camera", raising=False)
    with tracking("camera") as tracker:
        assert "[track]" in wait_for(lambda: tracker.problem, "the problem")
