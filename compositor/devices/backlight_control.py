"""Sets, holds and records a backlight against a clock. Messages go to the functions given."""

import logging
from collections.abc import Callable, Sequence
from datetime import timedelta

from compositor.devices.backlight import Clock, Device
from panel_model.calibration.backlight_line import Line
from panel_model.calibration.backlight_loop import (
    SETTLING_SECONDS,
    Loop,
    Sensor,
    State,
    Status,
    brightness_restored,
    record_points,
)
from panel_model.errors import OffaxisError

_QUICK_CHECK_SECONDS = 0.4
_MOST_SETTLING_CHECKS = 100
_REPORT_SECONDS = 600
_TOLERANCE = 0.01

Tell = Callable[[str], None]
log = logging.getLogger(__name__)


def describe(white: float, brightness: float, sensed: bool) -> str:
    source = "by the sensor" if sensed else "from the stored line, with no sensor"
    return f"{white:.1f} cd/m² at {brightness:.1%} brightness, {source}"


def trouble(loop: Loop, status: Status) -> str | None:
    wanted = f"{loop.wanted:g} cd/m²"
    match status.state:
        case State.TOO_DIM:
            return f"{wanted} is out of reach: full brightness gives {status.white:.1f}; ask for less"
        case State.TOO_BRIGHT:
            return f"{wanted} is out of reach: the least brightness gives {status.white:.1f}; ask for more"
        case State.WRITE_LIMIT:
            return (
                f"the brightness was written {loop.dimmer.writes_per_hour} times in an hour, so it rests; "
                "check whether another program sets it, or the monitor's picture mode locks it"
            )
        case State.IMPLAUSIBLE:
            return (
                "the sensor is far from what this brightness should give, so nothing is changed; "
                "if the screen is on, check the sensor or use --record again"
            )
        case State.HELD if abs(status.white / loop.wanted - 1) > _TOLERANCE:
            return (
                f"{loop.dimmer.name} has no step within {_TOLERANCE:.0%} of {wanted}, so the nearest is used"
            )
    return None


def settle(loop: Loop, clock: Clock) -> Status:
    """Bring white to the target, or as near as it goes."""
    for _ in range(_MOST_SETTLING_CHECKS):
        status = loop.check(clock.monotonic())
        log.debug("%s: %s", loop.dimmer.name, status)
        if status.state is not State.ADJUSTING:
            break
        clock.sleep(_QUICK_CHECK_SECONDS)
    return status


def set_white(loop: Loop, clock: Clock, warn: Tell) -> str:
    """Returns what white has become."""
    before = loop.dimmer.get()
    status = settle(loop, clock)
    if status.state is State.IMPLAUSIBLE:
        if loop.dimmer.get() != before:
            loop.dimmer.set(before)
        raise OffaxisError(
            f"the sensor shows {status.white:.1f} cd/m² where {loop.line.white_at(status.brightness):.1f} "
            "was recorded; check the sensor, use --record again, or use --sensor none"
        )
    if status.state is State.ADJUSTING:
        warn("white does not settle; check the sensor, or use --sensor none")
    elif message := trouble(loop, status):
        warn(message)
    return describe(status.white, status.brightness, loop.sensor is not None)


def hold_white(loop: Loop, clock: Clock, seconds: float, report: Tell, warn: Tell) -> None:
    """Report white whenever the brightness has moved, and now and then. Ends with the brightness put back."""
    start = reported_at = clock.monotonic()
    reported: float | None = None
    warned: dict[State | None, float] = {}

    def warn_rarely(kind: State | None, message: str | None) -> None:
        if message and (kind not in warned or now - warned[kind] >= _REPORT_SECONDS):
            warned[kind] = now
            warn(message)

    with brightness_restored(loop.dimmer):
        status = settle(loop, clock)
        while True:
            now = clock.monotonic()
            warn_rarely(status.state, trouble(loop, status))
            due = status.brightness != reported or now - reported_at >= _REPORT_SECONDS
            if due and status.state not in (State.ADJUSTING, State.IMPLAUSIBLE):
                reported, reported_at = status.brightness, now
                line = describe(status.white, status.brightness, loop.sensor is not None)
                report(f"{timedelta(seconds=round(now - start))} {line}")
            if now - start >= seconds:
                return
            clock.sleep(min(loop.dimmer.check_seconds, start + seconds - now + 1e-3))
            try:
                status = loop.check(clock.monotonic())
            except OffaxisError as error:
                # A sleeping monitor stops answering, and comes back.
                warn_rarely(None, f"{error} (still trying)")
                status = Status(State.ADJUSTING, status.white, status.brightness)


def record_line(
    device: Device,
    sensor: Sensor | None,
    temperature: float | None,
    brightnesses: Sequence[float],
    meter: Callable[[float], float],
    warn: Tell,
) -> Line:
    """Step through the brightnesses, ask the meter for cd/m² at each, and store the line."""
    # Whatever is wrong with the sensor or the stored file shows before the user has typed anything.
    device.lines()
    if sensor:
        sensor.read()

    def settled_white(brightness: float) -> float:
        if sensor:
            device.clock.sleep(SETTLING_SECONDS)
        return meter(brightness)

    points = record_points(device.dimmer, sensor, brightnesses, settled_white)
    line = Line(points, temperature, sensor.name if sensor else None)
    if sensor and line.misfit > _TOLERANCE:
        warn(
            f"the sensor strays up to {line.misfit:.1%} from a straight line, and so will the white it holds"
        )
    device.store(line)
    return line
