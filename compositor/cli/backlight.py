"""`offaxis backlight`."""

import math
import sys
from functools import partial
from typing import TYPE_CHECKING, Annotated, Any

import typer

from compositor.cli.messages import say, warn
from panel_model.errors import OffaxisError
from panel_model.settings import Settings
from panel_model.values import number

if TYPE_CHECKING:
    from compositor.devices.backlight import Device

_SIMULATED_MINUTES = 60
_SIMULATED_WARM_UP_SECONDS = 7200


def _value(form: str, meaning: str) -> Any:
    return typer.Option(metavar=form, help=meaning, show_default=False)


def backlight(
    white: Annotated[str | None, _value("NUMBER", "Set white to this many cd/m².")] = None,
    hold: Annotated[
        bool, typer.Option("--hold", help="Keep white there until stopped, then put the brightness back.")
    ] = False,
    minutes: Annotated[str | None, _value("NUMBER", "Hold for this long only.")] = None,
    device: Annotated[
        str | None, _value("NAME", "sysfs[:NAME] (default), ddc[:NUMBER] or simulated[:PANEL].")
    ] = None,
    sensor: Annotated[
        str | None, _value("FILE", "The light sensor's file, or none. Unset: the one recorded with.")
    ] = None,
    temperature: Annotated[
        str | None, _value("NUMBER", "The monitor's colour setting in kelvin; each has its own line.")
    ] = None,
    record: Annotated[
        bool, typer.Option("--record", help="Step through the brightnesses and store a meter's readings.")
    ] = False,
    readings: Annotated[
        str | None, _value("PERCENT:WHITE,...", "Record these readings, instead of asking for them.")
    ] = None,
) -> None:
    """Read, set or hold the brightness of a screen's white, in cd/m²."""
    wanted = Settings(white=white, temperature=temperature)  # type: ignore[arg-type]
    limit = None if minutes is None else number(0, 1e6).read("--minutes", minutes)
    if hold and wanted.white is None:
        raise OffaxisError("--hold has no white to keep; add one, as in --white 120")
    if limit is not None and not hold:
        raise OffaxisError("--minutes only limits a hold; add --hold")
    if readings is not None and not record:
        raise OffaxisError("--readings are only for recording; add --record")
    if record and wanted.white is not None:
        raise OffaxisError("--record and --white do not go together; record first, then set white")

    from compositor.devices.backlight import open_device
    from compositor.devices.backlight_control import describe, hold_white, set_white
    from panel_model.calibration.backlight_loop import Loop, present_white

    given = None if readings is None else _parsed_readings(readings)
    opened = open_device(device)
    dimmer = opened.dimmer
    if opened.simulated:
        say("this backlight is simulated: it starts cold, and its minutes pass at once")
        limit = _SIMULATED_MINUTES if limit is None else limit
    if record:
        _record(opened, sensor, wanted.temperature, given)
        return

    line = opened.line(wanted.temperature)
    watching = opened.sensor(sensor or line.sensor)
    if watching and line.sensor is None:
        raise OffaxisError("the line was recorded with no sensor; use --record again with this --sensor")
    if wanted.white is None:
        print(describe(present_white(dimmer, watching, line), dimmer.get() / dimmer.most, bool(watching)))
    elif hold:
        if not watching:
            say("with no sensor, warm-up and ageing go unseen; the brightness is held from the stored line")
        seconds = math.inf if limit is None else 60 * limit
        hold_white(
            Loop(dimmer, watching, line, wanted.white),
            opened.clock,
            seconds,
            partial(print, flush=True),
            warn,
        )
    else:
        print(set_white(Loop(dimmer, watching, line, wanted.white), opened.clock, warn))


def _record(
    device: "Device", sensor_name: str | None, temperature: float | None, readings: dict[float, float] | None
) -> None:
    from compositor.devices.backlight_control import record_line
    from panel_model.calibration.backlight_loop import LEAST_BRIGHTNESS

    lamp = device.simulated
    sensor = device.sensor(sensor_name or (lamp.name if lamp else None))
    if lamp:
        lamp.sleep(_SIMULATED_WARM_UP_SECONDS)
    elif not readings:
        say("let the screen warm up for half an hour, show plain white on it, and put the meter there")

    def meter(brightness: float) -> float:
        return readings[brightness] if readings else lamp.white() if lamp else _typed_white(brightness)

    brightnesses = list(readings or (LEAST_BRIGHTNESS, 0.25, 0.5, 0.75, 1.0))
    points = record_line(device, sensor, temperature, brightnesses, meter, warn).points
    print(f"{points[0].white:.1f} to {points[-1].white:.1f} cd/m², saved in {device.file}")


def _parsed_readings(text: str) -> dict[float, float]:
    """White by brightness, from `5:14.2,100:251`."""
    from panel_model.calibration.backlight_line import check_whites
    from panel_model.calibration.backlight_loop import LEAST_BRIGHTNESS
    from panel_model.formats.backlight import PERCENT, WHITE

    pairs = []
    for part in text.split(","):
        percent, colon, white = part.partition(":")
        if not colon:
            raise OffaxisError(
                f"--readings cannot hold {part!r:.40}; give PERCENT:WHITE pairs, as in 5:14.2,100:251"
            )
        brightness = PERCENT.read("a brightness in --readings", percent.strip().removesuffix("%")) / 100
        if brightness < LEAST_BRIGHTNESS:
            raise OffaxisError(
                f"--readings goes below {LEAST_BRIGHTNESS:.0%}, which may be black; measure from there up"
            )
        pairs.append((brightness, WHITE.read("a white in --readings", white)))
    check_whites(sorted(pairs))
    return dict(pairs)


def _typed_white(brightness: float) -> float:
    from panel_model.formats.backlight import WHITE

    while True:
        print(f"White at {brightness:.0%} brightness, in cd/m²: ", end="", file=sys.stderr, flush=True)
        answer = sys.stdin.readline(100)
        if not answer:
            print(file=sys.stderr)
            raise OffaxisError(
                "the input ended before the last reading; type one for each, or use --readings"
            )
        try:
            return float(WHITE.read("white", answer.strip()))
        except OffaxisError as error:
            if not sys.stdin.isatty():
                raise
            say(str(error))
