"""Stand-ins for a head: opentrack's packets, and a photograph moved before a pinhole camera."""

import socket
import struct

import numpy as np

LAPTOP = {"eye": (0, 0, 500), "screen": (344, 194)}
RATE = 30

_FOCAL_LENGTH = 320 / np.tan(np.radians(65 / 2))
_CAMERA = np.array([0, 97, 0])
"""The middle of the laptop's top edge."""


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def send(port, packet):
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sender:
        sender.sendto(packet, ("127.0.0.1", port))


def send_pose(port, offset):
    """`offset` is millimetres to the viewer's right, up and back."""
    send(port, struct.pack("<6d", -offset[0] / 10, offset[1] / 10, offset[2] / 10, 0, 0, 0))


def portrait(name="collins"):
    """A public-domain photograph in BGR, and its two eyes: of Eileen Collins, or of Grace Hopper."""
    import cv2

    if name == "collins":
        from skimage import data

        return data.astronaut()[:260, 130:320, ::-1].copy(), np.array([[74.0, 101], [117, 104]])
    from compositor.gpu.benchmark import stock_photograph

    return cv2.imread(str(stock_photograph()))[:420, 110:420], np.array([[112.0, 192], [196, 188]])


def frame_of(*heads, tilt=0.0):
    """640×480 BGR. Each head is a `portrait` and its eye's place; the camera looks `tilt` degrees down."""
    import cv2

    frame = np.full((480, 640, 3), 110, np.uint8)
    cos, sin = np.cos(np.radians(tilt)), np.sin(np.radians(tilt))
    to_camera = np.array([[1, 0, 0], [0, cos, sin], [0, -sin, cos]])
    to_pixels = np.array([[-_FOCAL_LENGTH, 0, 320], [0, -_FOCAL_LENGTH, 240], [0, 0, 1]])
    for (picture, eyes), place in heads:
        pixel, (x, y) = 63 / np.linalg.norm(eyes[1] - eyes[0]), eyes.mean(axis=0)
        corner = np.subtract(place, _CAMERA) + pixel * np.array([x, y, 0])
        on_plane = np.column_stack([(-pixel, 0, 0), (0, -pixel, 0), corner])
        warp = to_pixels @ to_camera @ on_plane
        cv2.warpPerspective(picture, warp, (640, 480), frame, borderMode=cv2.BORDER_TRANSPARENT)
    return frame


def write_video(path, frames):
    """As a webcam would give them: with sensor noise, in Motion JPEG. The name must end in .avi."""
    import cv2

    noise = np.random.default_rng(0).normal(0, 3, (480 + 64, 640, 3)).astype(np.int16)
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"MJPG"), RATE, (640, 480))
    for index, frame in enumerate(frames):
        writer.write(cv2.add(frame, noise[index * 7 % 64 :][:480], dtype=cv2.CV_8U))
    writer.release()
    return path


def write_head_video(path, places, name="collins", tilt=0.0):
    """A frame for each place of the eye, in millimetres from the screen's centre; None is an empty chair."""
    face = portrait(name)
    return write_video(path, (frame_of(*[(face, at)] * (at is not None), tilt=tilt) for at in places))


def wandering(seconds):
    """(frames, 3) places: half a second at rest, then ±120 mm across, ±60 mm up and ±80 mm back."""
    time = np.maximum(np.arange(round(seconds * RATE)) / RATE - 0.5, 0)[:, None]
    return LAPTOP["eye"] + (120, 60, 80) * np.sin(2 * np.pi * time / (6, 4, 9)) * np.minimum(time, 1)
