"""`offaxis ctl`"""

import json
from typing import Annotated, Any

import typer

from compositor.text import printable

ctl = typer.Typer(help="Control the overlay that is running on this display.", rich_markup_mode=None)


def _send(command: str) -> dict[str, Any]:
    from compositor.overlay.control import send

    return send(command)


@ctl.command()
def status(as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False) -> None:
    """Say what the overlay is doing on each monitor."""
    state = _send("status")
    if as_json:
        print(json.dumps(state, indent=2))
        return
    mode = "off" if not state["on"] else "on, but bypassed" if state["bypassed"] else "on"
    if state["on"] and state["wiped"]:
        mode += ", right half only"
    if state["compiling"]:
        mode += ", compiling its settings"
    tracking = state["tracking"]["state"]
    lines = [
        f"overlay: {mode} (process {state['pid']})",
        *map(_monitor_line, state["monitors"]),
        *[f"head tracking: {tracking}"] * (tracking != "off"),
        "keys: " + ", ".join(f"{action} {key}" for action, key in state["keys"].items()),
        *(f"warning: {warning}" for warning in state["warnings"]),
    ]
    print("\n".join(map(printable, lines)))


def _monitor_line(monitor: dict[str, Any]) -> str:
    place = "{name}: {width}x{height}+{x}+{y}".format(**monitor)
    if not monitor["treated"]:
        return f"{place}, untouched"
    settings = monitor["settings"]
    parts = [place, f"panel {settings['panel']}"]
    if settings["split"] == "off" or settings["strength"] == 0:
        parts.append("no split")
    else:
        parts += [f"{settings['split']} split", settings["pattern"], f"strength {settings['strength']:g}"]
    if settings["eye"]:
        parts.append("eye at {:g},{:g},{:g}".format(*settings["eye"]))
    return ", ".join(filter(None, [*parts, "alternating" if monitor["alternating"] else "still"]))


@ctl.command()
def toggle() -> None:
    """Turn the effect off, or on again."""
    print("on" if _send("toggle")["on"] else "off")


@ctl.command()
def reload() -> None:
    """Read the config file and panels again. An error leaves the running settings alone."""
    _send("reload")
    print("reloaded")


@ctl.command()
def recentre() -> None:
    """Take the head's present place for --eye. With no tracking, undo the eye keys."""
    _send("recentre")
    print("recentred")


@ctl.command()
def stop() -> None:
    """End the overlay."""
    _send("stop")
    print("stopped")
