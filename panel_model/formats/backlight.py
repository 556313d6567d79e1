"""A backlight's lines as a TOML file: one for each colour temperature."""

from pathlib import Path
from typing import Any

import tomlkit

from panel_model.calibration.backlight_line import Line, Point
from panel_model.errors import OffaxisError
from panel_model.files import write_atomically
from panel_model.formats.toml import read_toml
from panel_model.values import number, text

VERSION = 1
KELVIN = number(2000, 25000)
WHITE = number(0.1, 10000)
PERCENT = number(0, 100)
READING = number(-1e12, 1e12)


def read_lines(path: Path) -> list[Line]:
    tables = read_toml(path)
    version = tables.get("version")
    if type(version) is int and version > VERSION:
        raise OffaxisError(f"{path}: version {version} is newer than this offaxis reads; update offaxis")
    try:
        if version != VERSION:
            raise KeyError("version")
        return [_line(table) for table in tables["lines"]]
    except OffaxisError as error:
        raise OffaxisError(f"{path}: {error}") from None
    except (KeyError, TypeError, AttributeError):
        raise OffaxisError(f"{path} does not hold backlight lines; remove it and record them again") from None


def _line(table: dict[str, Any]) -> Line:
    points = tuple(
        Point(
            PERCENT.read("percent", point["percent"]) / 100,
            WHITE.read("white", point["white"]),
            READING.read("reading", point["reading"]) if "reading" in point else None,
        )
        for point in table["points"]
    )
    return Line(
        points,
        KELVIN.read("temperature", table["temperature"]) if "temperature" in table else None,
        text("FILE").read("sensor", table["sensor"]) if "sensor" in table else None,
    )


def write_lines(path: Path, lines: list[Line]) -> None:
    tables = [
        _without_none(
            temperature=line.temperature,
            sensor=line.sensor,
            points=[
                _without_none(percent=round(100 * p.brightness, 6), white=p.white, reading=p.reading)
                for p in line.points
            ],
        )
        for line in lines
    ]
    write_atomically(path, tomlkit.dumps({"version": VERSION, "lines": tables}))


def _without_none(**values: Any) -> dict[str, Any]:
    return {name: value for name, value in values.items() if value is not None}


def line_for(lines: list[Line], temperature: float | None) -> Line:
    """The line recorded at this colour temperature. With none named, a lone line will do."""
    for line in lines:
        if line.temperature == temperature or (temperature is None and len(lines) == 1):
            return line
    stored = ", ".join(f"{line.temperature:g} K" if line.temperature else "no temperature" for line in lines)
    if temperature is None:
        raise OffaxisError(f"there are lines for {stored or 'nothing'}; pick one with --temperature")
    raise OffaxisError(f"there is no line for {temperature:g} K, only for {stored}; make one with --record")
