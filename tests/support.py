"""Helpers that several test files share."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

from panel_model.panel.model import SRGB_SHARES, Panel

ROOT = Path(__file__).parents[1]
OFFAXIS = [sys.executable, "-m", "compositor"]


def start_xvfb(screen="1280x800x24", *extra):
    """Start an X server on a free display; returns the process and the display's name."""
    read, write = os.pipe()
    command = [
        "Xvfb",
        "-displayfd",
        str(write),
        "-screen",
        "0",
        screen,
        "-nolisten",
        "tcp",
        "-noreset",
        *extra,
    ]
    server = subprocess.Popen(command, pass_fds=[write], stderr=subprocess.DEVNULL)
    os.close(write)
    with os.fdopen(read) as pipe:
        number = pipe.readline().strip()
    assert number, "Xvfb did not start"
    return server, f":{number}"


def stop(process):
    process.terminate()
    try:
        process.wait(10)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()


def wait_for(condition, what, seconds=60):
    """Poll until the condition gives something true. The limit only ends a hang; it times nothing."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def s_curve_panel():
    """An untuned panel: an S-shaped curve that differs per channel, washed out at 50° to either side."""
    level = np.linspace(0, 1, 256)[:, None]
    steep = np.array([2.0, 2.3, 1.8])
    rise = level**steep / (level**steep + (np.array([1.0, 1.2, 0.8]) * (1 - level)) ** 1.3)
    head_on = 0.002 + 0.998 * rise
    side = 0.5 * (0.02 + 0.98 * np.sin(np.pi / 2 * rise**0.55))
    return Panel(
        "s-curve", np.stack([side, head_on, side])[None] * SRGB_SHARES * 250, h=np.array([-50.0, 0, 50])
    )
