"""Whether the user chose a monitor's panel, or it is only assumed."""

from collections.abc import Mapping
from typing import Any

from compositor.store.config import Config
from compositor.store.panels import name_for
from compositor.text import ASSUMED_PANEL

_PREFIX = "setup-"


def setup_profile(monitor: str) -> str:
    """The name under which `offaxis setup` saves a monitor's profile."""
    return name_for(f"{_PREFIX}{monitor.replace('/', '-')}.json".replace("\\", ""))


def assumption(config: Config, flags: Mapping[str, Any], monitor: str) -> str | None:
    """What to say if this monitor gets the default panel, or the one that was found for another monitor."""
    if "panel" in flags or "panel" in config.monitors.get(monitor, {}):
        return None
    if "panel" not in config.named:
        return ASSUMED_PANEL
    panel = config.settings.panel
    if panel.startswith(_PREFIX) and panel != setup_profile(monitor):
        return (
            f"profile {panel} is another monitor's, but is assumed here too; run `offaxis setup` for this one"
        )
    return None
