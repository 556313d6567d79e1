"""Writes what `setup` found: the profile, and its own lines of the config file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from compositor.store.config import Config, edit_config
from compositor.store.panels import profile_path, save_profile
from panel_model.files import write_atomically
from panel_model.panel.model import Panel
from panel_model.settings import Settings


def save(
    panel: Panel, changes: Mapping[str, Any], monitor: str, is_only: bool, config: Config, path: Path | None
) -> Path:
    """A lone monitor's settings go to the top level, where every command finds them."""
    changes = {"panel": panel.name, **changes}
    is_top = is_only and not config.monitors
    inherited = Settings() if is_top else config.settings
    lines = {name: _line(value, getattr(inherited, name)) for name, value in changes.items()}
    edits: dict[str | None, Mapping[str, Any]] = {None: lines}
    if not is_top:
        edits = {monitor: lines | {"panel": panel.name}}
        if "panel" not in config.named:
            edits[None] = {"panel": panel.name}

    profile = profile_path(panel.name)
    before = profile.read_bytes() if profile.exists() else None
    save_profile(panel.name, panel)
    try:
        return edit_config(edits, path)
    except BaseException:
        # The old settings were confirmed with the old profile.
        if before is None:
            profile.unlink()
        else:
            write_atomically(profile, before)
        raise


def _line(value: Any, inherited: Any) -> Any:
    """For `edit_config`: None removes a line, and False unsets what the top level sets."""
    return None if value == inherited else False if value is None else value
