"""`offaxis autostart`."""

from typing import Annotated

import typer

from compositor.cli import messages
from compositor.cli.options import Options
from compositor.text import ASSUMED_PANEL, printable
from panel_model import values

_STATE = values.choice(("on", "off"))


def autostart(
    state: Annotated[
        str | None,
        typer.Argument(
            metavar="[on|off]", help="Unset: say which it is.", autocompletion=lambda: ["on", "off"]
        ),
    ] = None,
) -> None:
    """Start the overlay whenever you log in, or stop doing so."""
    from compositor.setup.autostart import is_on, switch

    if state is None:
        print("on" if is_on() else "off")
    elif _STATE.read("autostart", state) == "off":
        print(printable(switch(False)))
    else:
        config = Options({}).config()  # At login, nobody would see a fault in it.
        print(printable(switch(True)))
        if not any("panel" in named for named in (config.named, *config.monitors.values())):
            messages.say(ASSUMED_PANEL)
