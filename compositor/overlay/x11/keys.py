"""Global keys on X11: passive grabs on the root window."""

from collections.abc import Mapping
from typing import Any

import xcffib
from xcffib import xproto
from xcffib.xproto import GrabMode, ModMask

from compositor.overlay.x11.connection import XConnection
from compositor.store.shortcuts import MODIFIERS, Shortcut

# A grab matches the modifiers exactly, so each is repeated for Caps Lock and Num Lock.
_LOCKS = (0, ModMask.Lock, ModMask._2, ModMask.Lock | ModMask._2)
# Under a layout that lacks a character, its key is where a US keyboard has it. These are each row's
# first keycode, which is the same with every PC driver.
_US_ROWS = {10: "1234567890-", 24: "qwertyuiop", 38: "asdfghjkl", 52: "zxcvbnm,."}
_US_KEYCODES = {ord(key): code for first, row in _US_ROWS.items() for code, key in enumerate(row, first)}


class Keys:
    def __init__(self, x: XConnection) -> None:
        self._x = x
        self._shortcuts: Mapping[str, Shortcut] = {}
        self._grabs: dict[tuple[int, int], str] = {}
        self._released = (0, 0)
        self._refused: list[str] = []
        self.warnings: list[str] = []
        """Of keys that a change of layout has cost us."""

    def bind(self, shortcuts: Mapping[str, Shortcut]) -> list[str]:
        """Returns the actions whose keys another program holds, or the keyboard lacks."""
        self._shortcuts, self.warnings = shortcuts, []
        self._refused = self._grab_all()
        return self._refused

    def _grab_all(self) -> list[str]:
        shortcuts = self._shortcuts
        keycodes = _US_KEYCODES | self._keycodes()
        wanted = {
            (keycodes[shortcut.keysym], shortcut.mask): action
            for action, shortcut in shortcuts.items()
            if shortcut.keysym in keycodes
        }
        for key in self._grabs.keys() - wanted.keys():
            self._ungrab(*key)
        self._grabs = {
            key: action for key, action in wanted.items() if key in self._grabs or self._grab(*key)
        }
        return [action for action in shortcuts if action not in self._grabs.values()]

    def action(self, event: Any) -> str | None:
        if isinstance(event, xproto.MappingNotifyEvent):
            self.warnings = [
                f"under this layout, another program holds the {action} key {self._shortcuts[action]}"
                for action in self._grab_all()
                if action not in self._refused
            ]
        elif isinstance(event, xproto.KeyReleaseEvent):
            self._released = (event.detail, event.time)
        elif isinstance(event, xproto.KeyPressEvent):
            action = self._grabs.get((event.detail, event.state & sum(MODIFIERS.values())))
            # X repeats a held key as a release and a press with one timestamp.
            if action and (self._released != (event.detail, event.time) or self._shortcuts[action].repeats):
                return action
        return None

    def _keycodes(self) -> dict[int, int]:
        """The key of each keysym, in the first layout and level that has it."""
        setup = self._x.link.setup
        count = setup.max_keycode - setup.min_keycode + 1
        table = self._x.core.GetKeyboardMapping(setup.min_keycode, count).reply()
        columns = table.keysyms_per_keycode
        keycodes: dict[int, int] = {}
        for column in range(columns):
            for keycode, keysym in enumerate(table.keysyms[column::columns], setup.min_keycode):
                keycodes.setdefault(keysym, keycode)
        return keycodes

    def _grab(self, keycode: int, modifiers: int) -> bool:
        x = self._x
        try:
            for locks in _LOCKS:
                x.core.GrabKey(
                    False, x.root, modifiers | locks, keycode, GrabMode.Async, GrabMode.Async, is_checked=True
                ).check()
        except xcffib.Error:
            self._ungrab(keycode, modifiers)
            return False
        return True

    def _ungrab(self, keycode: int, modifiers: int) -> None:
        for locks in _LOCKS:
            self._x.core.UngrabKey(keycode, self._x.root, modifiers | locks)
