"""Drives the real comparison window with X events, and reads only what a user could see."""

import os
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import xcffib
from PIL import ImageGrab
from xcffib import xproto

from tests.support import OFFAXIS, stop, wait_for


def xdotool(*words):
    return subprocess.run(["xdotool", *map(str, words)], capture_output=True, text=True).stdout.strip()


def find(picture, screen):
    """Every (x, y) at which `screen` holds exactly `picture`."""
    height, width, _ = picture.shape
    rows, columns = np.nonzero(
        screen[: len(screen) - height + 1, : screen.shape[1] - width + 1, 1] == picture[0, 0, 1]
    )
    for y, x in ((0, 1), (height // 2, width // 2), (height - 1, width - 1)):
        alike = (screen[rows + y, columns + x] == picture[y, x]).all(axis=-1)
        rows, columns = rows[alike], columns[alike]
    places = zip(columns.tolist(), rows.tolist(), strict=True)
    return [(x, y) for x, y in places if np.array_equal(screen[y : y + height, x : x + width], picture)]


class Driver:
    def __init__(self, process, size):
        self.process = process

        def found():
            assert process.poll() is None, process.stderr.read()
            return xdotool("search", "--onlyvisible", "--name", "^offaxis: ")

        self.window = wait_for(found, "the window")
        xdotool("windowmove", self.window, 0, 0, "windowfocus", "--sync", self.window)
        if size:
            self.resize(*size)
        self.point(0, 0)

    def resize(self, width, height):
        xdotool("windowsize", "--sync", self.window, width, height)

    def title(self):
        assert self.process.poll() is None, self.process.stderr.read()
        return xdotool("getwindowname", self.window)

    def says(self, words):
        """Wait until the title holds these words and no work is under way."""
        wait_for(
            lambda: words in (title := self.title()) and not title.endswith("…"), f"{words!r} in the title"
        )

    def press(self, *keys):
        xdotool("key", *keys)

    def point(self, x, y):
        xdotool("mousemove", x, y)

    def click(self, x, y, button=1):
        xdotool("mousemove", x, y, "click", button)

    def drag(self, start, end):
        xdotool("mousemove", *start, "mousedown", 1, "mousemove", *end, "mouseup", 1)

    def screen(self):
        assert self.process.poll() is None, self.process.stderr.read()
        return np.asarray(ImageGrab.grab(xdisplay=os.environ["DISPLAY"]))

    def shows(self, picture, what):
        return wait_for(lambda: find(picture, self.screen()), what)[0]

    def has_colour(self, colour, area=np.s_[:]):
        """Whether text or a shape in one of the theme's colours is showing."""
        return (np.abs(self.screen()[area] - np.multiply(colour[:3], 255)).max(axis=-1) < 12).sum() > 20

    def cpu_ticks(self):
        status = Path(f"/proc/{self.process.pid}/stat").read_text()
        return sum(map(int, status.rpartition(")")[2].split()[11:13]))

    def falls_asleep(self):
        def idle():
            before = self.cpu_ticks()
            time.sleep(0.5)
            return self.cpu_ticks() - before <= 1

        wait_for(idle, "the window to use no processor time")

    def drop(self, path):
        """Act as a file manager does, through the XDND protocol."""
        connection = xcffib.connect()
        core, source, target = connection.core, connection.generate_id(), int(self.window)
        root = connection.get_setup().roots[0].root
        core.CreateWindow(0, source, root, 0, 0, 1, 1, 0, xproto.WindowClass.InputOnly, 0, 0, [])

        def atom(name):
            return core.InternAtom(False, len(name), name).reply().atom

        def send(kind, *words):
            data = xproto.ClientMessageData.synthetic([source, *words], "I" * 5)
            core.SendEvent(
                False, target, 0, xproto.ClientMessageEvent.synthetic(32, target, atom(kind), data).pack()
            )
            connection.flush()

        def receive(kind):
            return wait_for(
                lambda: isinstance(event := connection.poll_for_event(), kind) and event, kind.__name__
            )

        uris = f"{path.as_uri()}\r\n".encode()
        core.SetSelectionOwner(source, atom("XdndSelection"), 0)
        send("XdndEnter", 5 << 24, atom("text/uri-list"), 0, 0)
        send("XdndDrop", 0, 0, 0, 0)
        asked = receive(xproto.SelectionRequestEvent)
        core.ChangeProperty(xproto.PropMode.Replace, target, asked.property, asked.target, 8, len(uris), uris)
        answer = xproto.SelectionNotifyEvent.synthetic(
            0, target, asked.selection, asked.target, asked.property
        )
        core.SendEvent(False, target, 0, answer.pack())
        connection.flush()
        receive(xproto.ClientMessageEvent)
        connection.disconnect()


@contextmanager
def running(folder, *arguments, program=OFFAXIS, size=(1280, 800)):
    command = [*program, *map(str, arguments)]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as process:
        try:
            yield Driver(process, size)
        finally:
            stop(process)
