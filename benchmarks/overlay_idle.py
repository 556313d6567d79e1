"""What the overlay costs to start and to leave on, at 1080p under Xvfb: python -m benchmarks.overlay_idle"""

import time
from statistics import median

from benchmarks.overlay_probe import LETTER, SCREEN, Probe, Tally, cpu_seconds, photographs, print_table
from tests.compositor.overlay.desk import Desk, Overlay

STARTS, IDLE_SECONDS = 5, 20


def first_frame(desk):
    """Seconds from starting the command until the screen's last row is treated."""
    row = desk.glass[-1]
    before, start = row.copy(), time.monotonic()
    overlay = Overlay(desk, wait=False)
    while (row == before).mean() > 0.5:
        assert overlay.process.poll() is None, overlay.said
        time.sleep(0.002)
    seconds = time.monotonic() - start
    desk.end(overlay.process)
    return seconds


def idle_share(desk):
    overlay = Overlay(desk)
    time.sleep(1)
    before = cpu_seconds(overlay.process)
    time.sleep(IDLE_SECONDS)
    share = (cpu_seconds(overlay.process) - before) / IDLE_SECONDS
    desk.end(overlay.process)
    return share


def delays_while_compiling(desk, probe):
    """Typing goes on while the eye's key is pressed again and again, with no plan in the cache."""
    viewer = ("--panel", "tn", "--screen", "344x194", "--eye", f"{time.time() % 10:.6f},0,500")
    overlay, tally = Overlay(desk, *viewer), Tally()
    desk.spawn("xdotool", "key", "--delay", "250", *["ctrl+alt+super+Up"] * 20)
    probe.run(overlay.process, LETTER, 15, 5, tally)
    overlay.settled(lambda status: status["monitors"][0]["settings"]["eye"][1] > 0)
    return tally.delays


def main():
    with Desk(SCREEN) as desk:
        probe = Probe(desk, photographs())
        first_frame(desk)  # Fills the caches.
        starts = [first_frame(desk) for _ in range(STARTS)]
        idle = idle_share(desk)
        delays = delays_while_compiling(desk, probe)
    typing = f"median {1000 * median(delays):.0f} ms, longest {1000 * max(delays):.0f} ms"
    rows = [
        (f"First frame, panel cached, median of {STARTS}", f"{median(starts):.2f} s", "2 s"),
        (f"Idle on a still desktop, over {IDLE_SECONDS} s", f"{idle:.2%} of a core", "1%"),
        ("A letter's delay while plans compile", typing, ""),
    ]
    print_table(("Measure", "Result", "Target"), rows)


if __name__ == "__main__":
    main()
