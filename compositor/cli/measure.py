"""`offaxis measure`."""

import shlex
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated

import typer

from compositor.cli import messages
from compositor.cli.options import Options, with_settings
from panel_model import values
from panel_model.errors import OffaxisError
from panel_model.settings import USUAL_REFRESH

if TYPE_CHECKING:
    from compositor.measure.procedure import Setup
    from compositor.measure.record import Record
    from compositor.overlay.desktop import Monitor

_METER = values.choice(("spotread", "simulated"))
_SIDE = values.numbers("H,V", (-80, 80), (-80, 80))
_WORDS = values.Kind("TEXT", "options with matching quotes", shlex.split)
_USUAL_SIDES = ["45,0", "0,30", "0,-30"]
_MOST_SIDES = 24


@with_settings("panel", "refresh")
def measure(
    options: Options,
    name: Annotated[
        str, typer.Argument(metavar="[NAME]", help="The profile's name, for --panel.")
    ] = "my-screen",
    side: Annotated[
        list[str] | None,
        typer.Option(metavar="H,V", help="A direction you look from; repeat it. Unset: 45,0 0,30 0,-30."),
    ] = None,
    meter: Annotated[
        str | None, typer.Option(metavar="spotread|simulated", help="Read head-on with a meter, not by eye.")
    ] = None,
    aim: Annotated[bool, typer.Option("--aim", help="Aim the meter from the sides too.")] = False,
    meter_options: Annotated[str, typer.Option(metavar="TEXT", help="For spotread, such as '-y l'.")] = "",
    restart: Annotated[
        bool, typer.Option("--restart", help="Do not resume an unfinished measurement.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Run the flicker step even if frames are uneven.")
    ] = False,
) -> None:
    """Build a profile of your screen, by eye or with a meter. --panel names the most similar preset."""
    from compositor.measure.procedure import Setup

    meter = None if meter is None else _METER.read("--meter", meter)
    words = _WORDS.read("--meter-options", meter_options)
    if (aim and meter is None) or (words and meter != "spotread"):
        raise OffaxisError("--aim and --meter-options need a meter; add --meter spotread")
    given = [_SIDE.read("--side", each) for each in side or _USUAL_SIDES]
    sides = tuple(dict.fromkeys((round(h, 1), round(v, 1)) for h, v in given))
    if (0, 0) in sides or len(sides) > _MOST_SIDES:
        raise OffaxisError(
            f"give up to {_MOST_SIDES} directions with --side, and not 0,0, which is always measured"
        )

    settings = options.settings()
    setup = Setup(sides, settings.panel, meter, aim or meter == "simulated")
    take_measurement(name, setup, settings.refresh, restart, words, force)


def take_measurement(
    name: str,
    setup: "Setup",
    refresh: float | None,
    restart: bool,
    spotread_options: Sequence[str] = (),
    force: bool = False,
    monitor: "Monitor | None" = None,
) -> None:
    from compositor.measure.procedure import Procedure
    from compositor.measure.record import Record

    record = Record(name, Procedure(setup, messages.solved_panel(setup.like), refresh or USUAL_REFRESH))
    if not restart:
        record.resume()
    if record.profile.exists() and not record.has_saved_profile:
        messages.warn(f"there is a profile called {name}, which a finished measurement will replace")
    try:
        _run(record, list(spotread_options), force, monitor)
    finally:
        if record.has_saved_profile:
            print(messages.printable(f"Saved {record.profile}; use it with --panel {shlex.quote(name)}"))
            for note in record.notes:
                messages.say(note)
    if len(record.procedure.answers) < record.procedure.required:
        done = f"{len(record.procedure.answers)} of {record.procedure.required}"
        messages.say(f"stopped after {done} steps; the same command resumes")


def _run(record: "Record", spotread_options: list[str], force: bool, monitor: "Monitor | None") -> None:
    from contextlib import ExitStack, closing

    from compositor.devices.meter import Meter, SimulatedMeter
    from compositor.devices.meter_spotread import Spotread
    from compositor.measure.guide import Guide
    from compositor.measure.loop import run_guide
    from compositor.measure.pausing import overlay_paused
    from compositor.ui.gl_window import require_display
    from compositor.ui.window import Window

    procedure = record.procedure
    meter: Meter | None = None
    if procedure.setup.meter == "simulated":
        meter = SimulatedMeter(procedure.like, procedure.refresh)
        try:
            require_display()
        except OffaxisError:
            while step := procedure.step:
                record.answer(meter.read(step.patch))
            record.finish()
            return
    with ExitStack() as stack:
        if procedure.setup.meter == "spotread":
            meter = stack.enter_context(closing(Spotread(spotread_options)))
        window = stack.enter_context(Window("offaxis", (1100, 800), fullscreen=monitor is None))
        if monitor is not None:
            window.cover(monitor.name, monitor.rect)
        stack.enter_context(overlay_paused())
        run_guide(window, Guide(record), meter, force)
