"""`offaxis export`."""

from pathlib import Path
from typing import Annotated

import typer

from compositor.cli import messages
from compositor.cli.options import Options, with_settings
from panel_model import values
from panel_model.errors import OffaxisError
from panel_model.files import refuse_overwriting

_FORMAT = values.choice(("hyprland", "mpv", "csv", "c", "reshade"))


@with_settings()
def export(
    form: Annotated[
        str, typer.Argument(metavar="FORMAT", help="hyprland, mpv, reshade, csv, or c for a header.")
    ],
    out: Annotated[Path, typer.Argument(metavar="OUT", help="The file to write.")],
    options: Options,
    monitor: Annotated[
        int | None,
        typer.Option(min=0, max=999, metavar="ID", help="For hyprland: only this ID of `hyprctl monitors`."),
    ] = None,
) -> None:
    """Write the plan for another host: a shader, a table or a C header."""
    from compositor.export import hosts
    from compositor.export.baked import RESTING_EYE
    from compositor.store.plans import input_files

    form = _FORMAT.read("FORMAT", form)
    if monitor is not None and form != "hyprland":
        raise OffaxisError("--monitor is for `export hyprland`; drop it")
    settings = options.settings()
    refuse_overwriting(out, input_files(settings))
    panel = messages.solved_panel(settings.panel)
    plan = messages.compiled_plan(panel, settings)
    exported = {
        "hyprland": lambda: hosts.hyprland(panel, plan, monitor),
        "reshade": lambda: hosts.reshade(plan, out.name),
        "mpv": lambda: hosts.mpv(plan),
        "csv": lambda: hosts.csv(plan),
        "c": lambda: hosts.c_header(plan),
    }[form]()
    exported.write(out)
    messages.explain(plan)
    if settings.track != "off":
        messages.say(RESTING_EYE)
    for note in exported.notes:
        messages.say(note.replace("FILE", str(out.absolute()), 1))
