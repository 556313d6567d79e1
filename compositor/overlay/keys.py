"""The overlay's global keys: which are bound, and how to tell the user."""

from collections.abc import Mapping

from compositor.overlay.desktop import Desktop
from compositor.store.shortcuts import EYE_MOVES, Shortcut, shortcuts
from panel_model.errors import OffaxisError

_MEANINGS = {"quit": "quits", "toggle": "turns the effect off and on", "wipe": "compares halves"}


class KeyBindings:
    def __init__(self, desktop: Desktop) -> None:
        self._desktop = desktop
        self._keys: dict[str, Shortcut] = {}
        self._refused: list[str] = []

    def bind(self, configured: Mapping[str, str], with_eye: bool) -> None:
        """Without a key to quit, it raises and keeps the keys that it had."""
        keys = shortcuts(configured, with_eye=with_eye)
        if keys == self._keys:
            return
        refused = self._desktop.bind(keys)
        if "quit" in refused:
            self._desktop.bind(self._keys)
            raise OffaxisError(
                f"the quit key {keys['quit']} is taken by another program or missing from the keyboard; "
                "set another as quit under [keys] in the config file"
            )
        self._keys, self._refused = keys, refused

    def notes(self) -> list[str]:
        keys = {action: key for action, key in self._keys.items() if action not in self._refused}
        lines = [", ".join(f"{keys[name]} {meaning}" for name, meaning in _MEANINGS.items() if name in keys)]
        if moves := [f"{keys[name]} {name.removeprefix('eye-')}" for name in EYE_MOVES if name in keys]:
            lines.append(f"to move the eye: {', '.join(moves)}")
        if "recentre" in keys:
            lines.append(f"{keys['recentre']} recentres the eye")
        return lines

    def warnings(self) -> list[str]:
        return [
            f"the {action} key {self._keys[action]} is taken by another program; set another under [keys]"
            for action in self._refused
        ]

    def status(self) -> dict[str, str]:
        return {action: str(key) for action, key in self._keys.items()}
