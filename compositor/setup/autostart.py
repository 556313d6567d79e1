"""Starts the overlay at each login: by an XDG autostart entry, or by Windows' `Run` key."""

import os
import re
import subprocess
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

import platformdirs

from compositor.store import folders
from panel_model.errors import OffaxisError
from panel_model.files import write_atomically

_MARK = "X-Offaxis-Version=1"
_RUN_KEY = r"Software\Microsoft\Windows\CurrentVersion\Run"


def overlay_command() -> list[str]:
    """This installation's, whatever the path at login. `-P` keeps the home folder off the import path."""
    python = Path(sys.executable)
    # On Windows only pythonw runs with no console.
    windowless = python.with_name("pythonw.exe")
    return [str(windowless if windowless.exists() else python), "-P", "-m", "compositor", "overlay"]


def is_on() -> bool:
    if sys.platform == "win32":
        import winreg

        with suppress(FileNotFoundError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, _RUN_KEY) as key:
            return bool(winreg.QueryValueEx(key, "offaxis"))
        return False
    # A desktop's own settings turn an entry off by adding a line to it.
    disabled = rb"(?m)^(Hidden *= *true|X-GNOME-Autostart-enabled *= *false)"
    return _entry().is_file() and not re.search(disabled, _entry().read_bytes())


def switch(on: bool) -> str:
    """Returns what to tell the user."""
    if sys.platform == "darwin":
        raise OffaxisError("there is no overlay for macOS, so there is nothing to start at login")
    detail = _switch_run_key(on) if sys.platform == "win32" else _switch_entry(on)
    return f"The overlay will {'start' if on else 'not start'} at login{detail}"


def _entry() -> Path:
    return platformdirs.user_config_path() / "autostart" / "offaxis.desktop"


def _switch_entry(on: bool) -> str:
    path, kept = _entry(), ""
    text = _entry_text() if on else None
    if path.is_file() and _MARK.encode() not in path.read_bytes():
        names = (path.with_name(f"{path.name}.old{number or ''}") for number in range(1000))
        old = path.rename(next(name for name in names if not os.path.lexists(name)))
        kept = f"; your own entry is kept as {old}, so move any flags in it to the config file"
    if text is None:
        path.unlink(missing_ok=True)
        return kept
    folders.create(path.parent)
    write_atomically(path, text)
    return f", through {path}{kept}"


def _entry_text() -> str:
    command = overlay_command()
    if not command[0].isprintable():
        raise OffaxisError(f"a login entry cannot name {command[0]!r}; install offaxis under a plainer path")
    lines = (
        "[Desktop Entry]",
        "Type=Application",
        "Name=offaxis",
        "Comment=Keeps the screen's colours from the side",
        f"Exec={' '.join(map(_quoted, command))}",
        _MARK,
    )
    return "\n".join(lines) + "\n"


def _quoted(word: str) -> str:
    """The Desktop Entry Specification escapes twice: for the command line, then as any string."""
    if not re.fullmatch(r"[\w/.+-]+", word):
        word = '"' + re.sub(r'(["`$\\])', r"\\\1", word) + '"'
    return word.replace("\\", "\\\\").replace("%", "%%")


def _switch_run_key(on: bool) -> str:
    winreg: Any = import_module("winreg")

    try:
        with winreg.CreateKey(winreg.HKEY_CURRENT_USER, _RUN_KEY) as key:
            if on:
                winreg.SetValueEx(
                    key, "offaxis", 0, winreg.REG_SZ, subprocess.list2cmdline(overlay_command())
                )
            elif is_on():
                winreg.DeleteValue(key, "offaxis")
    except OSError as error:
        raise OffaxisError(f"cannot change the programs that run at login: {error.strerror}") from None
    return ""
