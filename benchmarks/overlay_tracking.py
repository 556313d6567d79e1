"""From a head's move to the screen, at 1080p under Xvfb: python -m benchmarks.overlay_tracking

The head jumps 60 mm up or down in opentrack's packets, and a grey desktop's last row is watched.
"""

import time
from statistics import median

import numpy as np

from benchmarks.overlay_probe import SCREEN, print_table
from tests.compositor.devices.tracking.heads import free_port, send_pose
from tests.compositor.overlay.desk import Desk, Overlay

JUMPS, SECONDS, PACKETS_A_SECOND = 10, 1.5, 250


def response(desk, port, height):
    """Seconds from the jump, and the row's mean green at each."""
    samples, start = [], time.monotonic()
    while (elapsed := time.monotonic() - start) < SECONDS:
        samples.append((elapsed, (desk.glass[-1] >> 8 & 255).mean()))
        send_pose(port, (0, height, 0))
        time.sleep(1 / PACKETS_A_SECOND)
    return np.array(samples).T


def main():
    port = free_port()
    with Desk(SCREEN) as desk:
        desk.run("xsetroot", "-solid", "#808080")
        Overlay(desk, "--panel=tn", "--screen=344x194", "--eye=0,0,500", f"--track=opentrack:{port}")
        response(desk, port, 0)
        responses = [response(desk, port, 60 * (jump % 2)) for jump in range(1, JUMPS + 1)]
    rows = []
    for meaning, share in {"First change": 0, "Half of it": 0.5, "Nine tenths": 0.9}.items():
        delays = [
            1000 * times[np.argmax(abs(green - green[0]) > share * abs(green[-1] - green[0]))]
            for times, green in responses
        ]
        rows.append((meaning, f"{median(delays):.0f}", f"{max(delays):.0f}"))
    assert all(green[-1] != green[0] for _, green in responses), "the screen does not follow the head"
    print_table(("On the screen", "Median, ms", "Longest, ms"), rows)


if __name__ == "__main__":
    main()
