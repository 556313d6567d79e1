"""Hyprland's request socket, for the hyprlang config and for the Lua one."""

import logging
import os
import re
import socket
from functools import cached_property
from pathlib import Path

from panel_model.errors import OffaxisError

log = logging.getLogger(__name__)

_REPLY_SECONDS = 20
"""Hyprland answers nothing while it compiles a shader."""


def instance_folder() -> Path:
    """Where this session's Hyprland listens. A terminal multiplexer may still name an earlier one."""
    root = Path(os.environ.get("XDG_RUNTIME_DIR", "/run"), "hypr")
    display = os.environ.get("WAYLAND_DISPLAY")
    folders = [root / os.environ.get("HYPRLAND_INSTANCE_SIGNATURE", "")]
    for lock in root.glob("*/hyprland.lock"):
        if lock.read_text(errors="replace").split()[1:2] == [display]:
            folders.append(lock.parent)
    for folder in folders:
        try:
            connect(folder / ".socket.sock").close()
        except OffaxisError:
            continue
        return folder
    raise OffaxisError("cannot find Hyprland's socket; run this in a terminal that Hyprland started")


def connect(path: Path) -> socket.socket:
    link = socket.socket(socket.AF_UNIX)
    link.settimeout(_REPLY_SECONDS)
    try:
        link.connect(str(path))
    except OSError as error:
        link.close()
        raise OffaxisError(f"cannot reach Hyprland at {path}: {error.strerror or error}") from error
    return link


def lua_string(text: str) -> str:
    plain = re.sub(rb"[^\w /.:+()-]", lambda found: b"\\%03d" % found[0][0], os.fsencode(text))
    return f'"{plain.decode()}"'


class Hyprland:
    """Replies are asked for as plain text where Hyprland's JSON does not escape strings."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def request(self, text: str) -> str:
        # Hyprland stands still from when it accepts until it has read, so no connection is kept.
        with connect(self.folder / ".socket.sock") as link:
            try:
                link.sendall(os.fsencode(text))
                link.shutdown(socket.SHUT_WR)
                with link.makefile("rb") as reply:
                    return os.fsdecode(reply.read())
            except OSError as error:
                raise OffaxisError(f"Hyprland does not answer: {error.strerror or error}") from error

    @cached_property
    def uses_lua(self) -> bool:
        """The version does not tell: from 0.55 a user may have either config."""
        return not self.request("/eval do end").startswith(("unknown request", "eval is only supported"))

    def change(self, keyword: str, lua: str, redraw: bool = False) -> None:
        """Carry out whichever of the two the config takes."""
        # `keyword` redraws for a new shader. `eval` may not, unless the r flag asks.
        request = f"{'r' if redraw else ''}/eval {lua}" if self.uses_lua else f"/keyword {keyword}"
        reply = self.request(request)
        log.info("%s: %s", request, reply)
        if reply != "ok":
            raise OffaxisError(f"Hyprland refused `{request.partition('/')[2]}`: {reply.strip():.200}")

    def option(self, name: str) -> str | int:
        reply = self.request(f"/getoption {name}")
        if not (found := re.match(r"(?:int: (-?\d+)|str: (.*))\nset: ", reply, re.DOTALL)):
            raise OffaxisError(f"cannot read Hyprland's {name}: {reply.strip():.200}")
        return int(found[1]) if found[1] else found[2]

    def set_option(self, name: str, value: str | int) -> None:
        section, key = name.split(":")
        word = lua = str(value)
        if isinstance(value, str):
            # hyprlang takes a single # for a comment, and cannot be given nothing.
            word, lua = value.replace("#", "##") or "[[EMPTY]]", lua_string(value)
        self.change(f"{name} {word}", f"hl.config({{ {section} = {{ {key} = {lua} }} }})", redraw=True)
