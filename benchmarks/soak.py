"""A long day in a few minutes: python -m benchmarks.soak

Windows open, move, resize, restack, change shape, repaint and close while the resolution changes.
"""

import argparse
import re
from pathlib import Path

import numpy as np

from benchmarks.overlay_probe import SCREEN, print_table
from tests.compositor.overlay.desk import Desk, Overlay, gradient

_MOST_WINDOWS = 12
# Waiting for a frame this often keeps the overlay from taking all the events in one stride.
_EVENTS_A_FRAME = 5


def usage(overlay):
    process = Path("/proc", str(overlay.process.pid))
    return {
        "Resident memory, MB": int(re.search(r"VmRSS:\s*(\d+)", (process / "status").read_text())[1]) // 1024,
        "X resources": overlay.desk.resources(),
        "Shared-memory segments": (process / "maps").read_text().count("/SYSV"),
    }


def stir(overlay, events, random):
    """Leaves no window behind."""
    desk, windows = overlay.desk, []
    pictures = [gradient(200, 150, seed) for seed in range(4)]
    for number in range(events):
        x, y = (int(random.integers(-50, side)) for side in desk.glass.shape[::-1])
        width, height = random.integers(1, 300, 2).tolist()
        action, picture = random.integers(7) if windows else 0, pictures[number % 4]
        window = windows[random.integers(len(windows))] if windows else None
        if action == 0 and len(windows) < _MOST_WINDOWS:
            windows.append(desk.window(x, y, picture, menu=bool(number % 2)))
        elif action <= 1:
            windows.remove(window)
            desk.destroy(window)
        elif action == 2:
            desk.move(window, x, y)
        elif action == 3:
            desk.resize(window, width, height)
        elif action == 4:
            desk.lift(window)
        elif action == 5:
            desk.cut(window, (0, 0, width, 20), (10, 20, 40, height))
        else:
            desk.repaint(window, picture)
        if number % _EVENTS_A_FRAME == 0:
            overlay.ctl("status")
    for window in windows:
        desk.destroy(window)


def soak(overlay, events, changes):
    """Yields the usage after each two changes of resolution, when the desktop is as it was at first."""
    desk, random = overlay.desk, np.random.default_rng(0)
    height, width = desk.glass.shape
    for _ in range(changes // 2):
        for size in ((width * 2 // 3, height * 2 // 3), (width, height)):
            desk.set_mode(*size)
            stir(overlay, events // changes, random)
            overlay.settled(
                lambda now, size=size: (
                    now["monitors"][0]["width"] == size[0] and now["monitors"][0]["treated"]
                )
            )
        yield usage(overlay)


def main(events, changes):
    with Desk(SCREEN) as desk:
        desk.start("openbox")
        overlay = Overlay(desk)
        rows = list(soak(overlay, events, changes))
        overlay.ctl("stop")
        status = overlay.process.wait()
    counted = [(2 * n * (events // changes), 2 * n, *row.values()) for n, row in enumerate(rows, 1)]
    print_table(("Window events", "Resolution changes", *rows[0]), counted)
    print(f"The overlay then stopped with status {status}.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--events", type=int, default=10_000)
    parser.add_argument("--changes", type=int, default=20)
    main(**vars(parser.parse_args()))
