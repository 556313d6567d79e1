"""Talks as `spotread -e` does, with the prompts of ArgyllCMS 2.3. It reads the middle of the X screen.

Its first option names a way to misbehave.
"""

import os
import sys
import time

from PIL import ImageGrab

TO_XYZ = ((0.4124, 0.3576, 0.1805), (0.2126, 0.7152, 0.0722), (0.0193, 0.1192, 0.9505))
READY = (
    "\nPlace instrument on spot to be measured,\n"
    "and hit [A-Z] to read white and setup FWA compensation (keyed to letter)\n"
    "Hit ESC or Q to exit, any other key to take a reading: "
)


def prompt(text):
    for piece in (text[:-9], text[-9:]):
        print(piece, end="", flush=True)
    return os.read(0, 3)[:1] not in (b"q", b"")


def light():
    """Gamma 2.4, from 0.2 to 200 cd/m², over two lines."""
    if "DISPLAY" not in os.environ:
        return [95.047, 100, 108.883]
    screen = ImageGrab.grab(xdisplay=os.environ["DISPLAY"])
    lines = [screen.getpixel((screen.width // 2, screen.height // 2 + row)) for row in (0, 1)]
    rgb = [0.2 + 199.8 * sum((line[c] / 255) ** 2.4 for line in lines) / 2 for c in range(3)]
    return [sum(weight * each for weight, each in zip(row, rgb, strict=True)) for row in TO_XYZ]


def main(emissive, mode="steady"):
    assert emissive == "-e" and os.environ["ARGYLL_NOT_INTERACTIVE"]
    if mode == "absent":
        print(
            "Measure spot values, Version 2.3.1\nDiagnostic: Unknown, inappropriate or no instrument detected"
        )
        sys.exit("usage: spotread [-options] [logfile]")
    while mode in ("hung", "chatty"):
        print("." * (mode == "chatty"), end="", flush=True)
        time.sleep(0.01)
    if mode == "uncalibrated":
        prompt(
            "\nSpot read needs a calibration before continuing\n\n"
            "Place cap on the instrument, or place on a dark surface,"
            "\nor place on the calibration reference,\n and then hit any key to continue,\n"
            " or hit Esc or Q to abort: "
        )
        print("\nCalibration complete")
    while prompt(READY):
        if mode == "unplugged":
            sys.exit("\nSpot read failed due to communication problem.")
        if mode == "misread":
            mode = "steady"
            prompt(
                "\nSpot read failed due to misread (Bad reading)\n"
                "Hit Esc or Q to give up, any other key to retry:"
            )
            continue
        print("\n Result is XYZ: {:f} {:f} {:f}, D50 Lab: 100.000000 -2.400000 -19.400000".format(*light()))
    prompt("\nSpot read stopped at user request!\nHit Esc or Q to give up, any other key to retry:")


if __name__ == "__main__":
    main(*sys.argv[1:])
