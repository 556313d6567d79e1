"""Hyprland's options as we change them, with a journal from which any process can change them back.

Run as a program, this is the watchdog: it waits for the overlay to end, however it does, and restores.
"""

import json
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from compositor.overlay.hyprland.binds import unbind
from compositor.overlay.hyprland.ipc import Hyprland
from panel_model.errors import OffaxisError
from panel_model.files import write_atomically

_VERSION = 1


class Overrides:
    """An option is restored only while it holds our value; a reload or another program has the last word."""

    def __init__(self, hyprland: Hyprland) -> None:
        self._hyprland = hyprland
        self._journal = hyprland.folder / "offaxis.json"
        self._options: dict[str, dict[str, str | int]] = {}
        with suppress(OSError, ValueError, KeyError, TypeError):
            stored = json.loads(self._journal.read_bytes())
            if stored["version"] == _VERSION:
                self._options = stored["options"]

    def set(self, name: str, value: str | int) -> str | int:
        """Returns what the option will be restored to."""
        before = self._hyprland.option(name)
        if name in self._options and before == self._options[name]["ours"]:
            before = self._options[name]["before"]
        self._options[name] = {"before": before, "ours": value}
        self._save()
        self._hyprland.set_option(name, value)
        return before

    def holds(self, name: str) -> bool:
        return name in self._options and self._hyprland.option(name) == self._options[name]["ours"]

    def restore(self, name: str) -> None:
        if self.holds(name):
            self._hyprland.set_option(name, self._options[name]["before"])
        if self._options.pop(name, None):
            self._save()

    def restore_all(self) -> None:
        """The keys as well."""
        for name in reversed(list(self._options)):
            self.restore(name)
        unbind(self._hyprland)

    def _save(self) -> None:
        if self._options:
            write_atomically(self._journal, json.dumps({"version": _VERSION, "options": self._options}))
        else:
            self._journal.unlink(missing_ok=True)


def start_watchdog(hyprland: Hyprland, lock: int) -> "subprocess.Popen[bytes]":
    """It shares the lock, so that no new overlay starts before it has finished."""
    return subprocess.Popen(
        [sys.executable, "-m", __name__, hyprland.folder.absolute()],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        pass_fds=[lock],
        cwd="/",
        start_new_session=True,
    )


if __name__ == "__main__":
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, signal.SIG_IGN)
    sys.stdin.buffer.read()
    with suppress(OffaxisError):
        Overrides(Hyprland(Path(sys.argv[1]))).restore_all()
