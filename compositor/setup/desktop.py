"""What `setup` needs of the desktop: its monitors, and an overlay that shows the new settings."""

import logging
import subprocess
from contextlib import closing, suppress

from compositor.measure.pausing import overlay_is_on
from compositor.overlay.control import send
from compositor.overlay.desktop import Monitor
from compositor.overlay.session import open_desktop
from compositor.setup.autostart import overlay_command
from compositor.ui.window import monitor_places
from panel_model.errors import OffaxisError

log = logging.getLogger(__name__)


def find_monitors() -> tuple[list[Monitor], str | None]:
    """Under the overlay's names if it can run here; otherwise, with the reason why it cannot."""
    try:
        with closing(open_desktop()) as desktop:
            monitors, obstacle = desktop.monitors(), None
    except OffaxisError as error:
        monitors, obstacle = [Monitor(*each) for each in monitor_places()], str(error)
    log.info("monitors: %s", monitors)
    if not monitors:
        raise OffaxisError("this display has no monitor; switch one on")
    return monitors, obstacle


def apply_settings(start: bool) -> str | None:
    """Have a running overlay read the config file again, or else start one if asked. Says what was done."""
    if (is_on := overlay_is_on()) is not None:
        send("reload")
        if start and not is_on:
            send("toggle")
        return "The running overlay now has these settings"
    if not start:
        return None
    # Detached, so that it outlives the terminal.
    nowhere, detached = subprocess.DEVNULL, getattr(subprocess, "DETACHED_PROCESS", 0)
    overlay = subprocess.Popen(
        overlay_command(),
        stdin=nowhere,
        stdout=nowhere,
        stderr=nowhere,
        start_new_session=True,
        creationflags=detached,
    )
    while overlay_is_on() is None:
        with suppress(subprocess.TimeoutExpired):
            overlay.wait(0.2)
            raise OffaxisError(
                "the settings are saved, but the overlay ended; run `offaxis overlay` to see why"
            )
    return "The overlay is running; `offaxis ctl stop` ends it"
