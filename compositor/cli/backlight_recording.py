"""Records a backlight's line: from a meter's readings, typed as they are taken or given beforehand."""

import sys
from collections.abc import Callable

from compositor.cli.messages import say, warn
from compositor.devices.backlight import Device
from panel_model.calibration.backlight_line import Line, check_whites
from panel_model.calibration.backlight_loop import LEAST_BRIGHTNESS, SETTLING_SECONDS, record_points
from panel_model.errors import OffaxisError
from panel_model.formats.backlight import PERCENT, WHITE

BRIGHTNESSES = (LEAST_BRIGHTNESS, 0.25, 0.5, 0.75, 1.0)
_SIMULATED_WARM_UP_SECONDS = 7200


def parse_readings(text: str) -> dict[float, float]:
    """White by brightness, from `5:14.2,100:251`."""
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


def record_line(
    device: Device, sensor_name: str | None, temperature: float | None, readings: dict[float, float] | None
) -> None:
    lamp = device.simulated
    sensor = device.sensor(sensor_name or (lamp.name if lamp else None))
    # Whatever is wrong with the sensor or the stored file shows before the user has typed anything.
    device.lines()
    if sensor:
        sensor.read()
    if lamp:
        lamp.sleep(_SIMULATED_WARM_UP_SECONDS)

    meter: Callable[[float], float]
    if readings:
        meter = readings.__getitem__
    elif lamp:
        meter = lambda _: lamp.white()  # noqa: E731
    else:
        say("let the screen warm up for half an hour, show plain white on it, and put the meter there")
        meter = _typed_white

    def settled_white(brightness: float) -> float:
        if sensor:
            device.clock.sleep(SETTLING_SECONDS)
        return meter(brightness)

    points = record_points(device.dimmer, sensor, list(readings or BRIGHTNESSES), settled_white)
    line = Line(points, temperature, sensor.name if sensor else None)
    if sensor and line.misfit > 0.01:
        warn(
            f"the sensor strays up to {line.misfit:.1%} from a straight line, and so will the white it holds"
        )
    device.store(line)
    print(f"{points[0].white:.1f} to {points[-1].white:.1f} cd/m², saved in {device.file}")
