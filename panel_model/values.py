"""The kinds of value a setting can take, each read from text or from a Python or TOML value."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from panel_model.errors import OffaxisError


@dataclass(frozen=True)
class Kind:
    form: str
    """How help shows the value."""
    wanted: str
    """What an error tells the user to give."""
    convert: Callable[[Any], Any]

    def read(self, name: str, given: Any) -> Any:
        try:
            return self.convert(given)
        except (ValueError, TypeError, OverflowError) as error:
            wanted = error if isinstance(error, _Ambiguous) else self.wanted
            raise OffaxisError(f"{name} cannot be {given!r:.80}; give {wanted}") from None


_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}(?:([,. '\u2019])\d{3})(?:\1\d{3})*((?!\1)[.,]\d+)?")


class _Ambiguous(ValueError):
    """Its text is the remedy."""


def ungrouped(text: str, thousands: str = "") -> str:
    """A number without its thousands separators. A lone point or comma is one only if `thousands` holds it.

    >>> ungrouped("1,250.5"), ungrouped("1 250"), ungrouped("1,250"), ungrouped("1,250", ",")
    ('1250.5', '1250', '1,250', '1250')
    """
    text = re.sub("[\xa0\u2009\u202f]", " ", text).strip()
    if not (found := _GROUPED.fullmatch(text)):
        return text
    is_decimal = found[1] in ".," and found[1] not in thousands and text.count(found[1]) == 1 and not found[2]
    return text if is_decimal else text.replace(found[1], "")


def _within(given: Any, least: float, most: float, thousands: str = ",") -> float:
    """Where a mark in `thousands` could also be a decimal one, the range must tell which it is."""
    if isinstance(given, str):
        readings = {float(ungrouped(given, mark).replace(",", ".")) for mark in ("", thousands)}
    else:
        readings = {float(given)}
    possible = sorted(value for value in readings if least <= value <= most)
    if isinstance(given, bool) or not possible:
        raise ValueError
    if len(possible) > 1 and (possible[1] < most or "," in given):
        raise _Ambiguous(f"{possible[1]:g} or {possible[0]:.4f}, whichever is meant")
    return possible[0]


def _listed(text: str) -> list[str]:
    """Commas part the numbers here, so the 000 of 1,000 must not pass for one."""
    if re.search(r"\d,0\d\d(?!\d)", text):
        raise _Ambiguous("numbers without thousands separators")
    return text.split(",")


def _among(given: Any, choices: Sequence[str]) -> str:
    return choices[choices.index(str(given).strip().lower())]


def number(least: float, most: float) -> Kind:
    return Kind(
        "NUMBER", f"a number from {least:g} to {most:g}", lambda given: _within(given, least, most, ",.")
    )


def whole(choices: tuple[int, ...]) -> Kind:
    names = [str(each) for each in choices]
    return Kind(
        "|".join(names),
        f"one of {', '.join(names)}",
        lambda given: int(_among(str(given).removesuffix(".0"), names)),
    )


def choice(choices: tuple[str, ...]) -> Kind:
    return Kind("|".join(choices), f"one of {', '.join(choices)}", lambda given: _among(given, choices))


def several(choices: tuple[str, ...]) -> Kind:
    def convert(given: Any) -> tuple[str, ...]:
        parts = given.split(",") if isinstance(given, str) else list(given)
        named = {_among(part, (*choices, "none")) for part in parts}
        if "none" in named and len(named) > 1:
            raise ValueError
        return tuple(each for each in choices if each in named)

    return Kind("none|" + ",".join(choices), f"none, or a comma list of {', '.join(choices)}", convert)


def numbers(form: str, *ranges: tuple[float, float]) -> Kind:
    def convert(given: Any) -> tuple[float, ...]:
        parts = given
        if isinstance(given, str):
            parts = re.split("[xX×]", given) if "x" in form else _listed(given)
        return tuple(_within(part, *limits) for part, limits in zip(parts, ranges, strict=True))

    names = re.split("[,x]", form)
    limits = ", ".join(
        f"{name} from {low:g} to {high:g}" for name, (low, high) in zip(names, ranges, strict=True)
    )
    return Kind(form, f"{form} with {limits}", convert)


def text(form: str) -> Kind:
    def convert(given: Any) -> str:
        name = os.fspath(given)
        if not name or "\0" in name:
            raise ValueError
        return name

    return Kind(form, "a name or a path", convert)


def _switch(given: Any) -> bool:
    return _among(given, ("true", "on", "false", "off")) in ("true", "on")


def _target(given: Any) -> str:
    name, _, exponent = str(given).strip().lower().partition(":")
    if name == "gamma":
        return f"gamma:{_within(exponent, 0.1, 10):g}"
    return _among(given, ("native", "srgb", "bt1886", "gsdf"))


def _seats(given: Any) -> tuple[tuple[float, ...], ...]:
    seats = [_listed(seat) if isinstance(seat, str) else seat for seat in _as_list(given)]
    if len(seats) > MOST_SEATS or any(len(seat) not in (2, 3) for seat in seats):
        raise ValueError
    limits = (-89, 89), (-89, 89), (50, 20000)
    return tuple(
        tuple(_within(part, *within) for part, within in zip(seat, limits, strict=False)) for seat in seats
    )


def _as_list(given: Any) -> list[Any]:
    """One seat alone need not be put in a list."""
    is_one = isinstance(given, str) or any(isinstance(part, int | float) for part in given)
    return [given] if is_one else list(given)


def _track(given: Any) -> str:
    source, colon, detail = str(given).strip().partition(":")
    source = _among(source, ("off", "camera", "opentrack"))
    if colon and (source == "off" or not detail or "\0" in detail):
        raise ValueError
    if colon and source == "opentrack" and not 0 < int(detail) < 65536:
        raise ValueError
    return source + colon + detail


MOST_SEATS = 16
SEATS = Kind(
    "H,V[,MM]",
    f"up to {MOST_SEATS} seats, each H,V or H,V,MM with H and V from -89 to 89 and MM from 50 to 20000",
    _seats,
)
TRACK = Kind(
    "off|camera[:NUMBER or VIDEO]|opentrack[:PORT]",
    "off, camera[:NUMBER or VIDEO] or opentrack[:PORT]",
    _track,
)
SWITCH = Kind("", "true or false", _switch)
TARGET = Kind(
    "native|srgb|gamma:N|bt1886|gsdf", "native, srgb, bt1886, gsdf, or gamma:N with N from 0.1 to 10", _target
)
