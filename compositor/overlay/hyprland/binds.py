"""Global keys as Hyprland binds, each of which sends an event. Ours are known by their description."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING

from compositor.overlay.hyprland.ipc import Hyprland, lua_string

if TYPE_CHECKING:
    from compositor.store.shortcuts import Shortcut

EVENT = "offaxis:"
_SYNONYMS = {"prior": "page_up", "next": "page_down"}


def _listed(hyprland: Hyprland) -> list[dict[str, str]]:
    entries = hyprland.request("/binds").split("\n\n")
    return [dict(re.findall(r"^\t(\w+): (.*)$", entry, re.MULTILINE)) for entry in entries]


def unbind(hyprland: Hyprland) -> None:
    for each in _listed(hyprland):
        if found := re.fullmatch(r"offaxis [\w-]+ \(([\w +]+)\)", each.get("description", "")):
            *modifiers, key = found[1].split(" + ")
            hyprland.change(f"unbind {' '.join(modifiers)},{key}", f"hl.unbind({lua_string(found[1])})")


def bind(hyprland: Hyprland, shortcuts: Mapping[str, "Shortcut"]) -> list[str]:
    """Replace our binds. Returns the actions whose keys the user's config has, in any submap."""
    unbind(hyprland)
    names = [(each.get("modmask"), each.get("key", "").lower()) for each in _listed(hyprland)]
    taken = {(mask, _SYNONYMS.get(key, key)) for mask, key in names}
    refused = []
    for action, shortcut in shortcuts.items():
        key = shortcut.keysym_name
        if (str(shortcut.mask), key) in taken:
            refused.append(action)
            continue
        modifiers = [name.upper() for name in shortcut.modifiers]
        chord = " + ".join((*modifiers, key))
        description, event = f"offaxis {action} ({chord})", EVENT + action
        # None repeats when held, since each press costs the compositor a shader compile.
        hyprland.change(
            f"bindd {' '.join(modifiers)},{key},{description},event,{event}",
            f"hl.bind({lua_string(chord)}, hl.dsp.event({lua_string(event)}), "
            f"{{ description = {lua_string(description)} }})",
        )
    return refused
