"""TOML files, with errors that name the line."""

import re
import tomllib
from bisect import bisect_left
from pathlib import Path
from typing import Any

from panel_model.errors import ContentError
from panel_model.formats.text import blaming, read_text

MOST_BYTES = 2**20


def read_toml(path: Path) -> dict[str, Any]:
    with blaming(path):
        return parse_toml(toml_text(path))


def parse_toml(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        cause = re.sub(r" \(at .*\)$", "", str(error))
        place = re.search(r"at line (\d+)", str(error))
        raise ContentError(
            f"this is not valid TOML ({cause[:1].lower()}{cause[1:80]}); write name = value, with text in "
            "straight quotes and decimals with a point",
            int(place[1]) if place else text.rstrip().count("\n") + 1,
        ) from None


def toml_text(path: Path) -> str:
    """Text copied from a web page has no-break spaces, which TOML takes only inside quotes."""
    text = read_text(path, MOST_BYTES)
    return re.sub(r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*')|\xa0""", lambda found: found[1] or " ", text)


def line_of(text: str, keys: tuple[str, ...]) -> int | None:
    """The line that sets a nested key. The parser keeps no places, so it is asked about shorter texts."""
    lines = text.split("\n")

    def is_set_by(count: int) -> bool:
        for end in range(count, min(count + 50, len(lines)) + 1):
            try:
                table: Any = tomllib.loads("\n".join(lines[:end]))
            except tomllib.TOMLDecodeError:  # Cut inside a value that goes on.
                continue
            for key in keys:
                table = table.get(key) if isinstance(table, dict) else None
            return table is not None
        return False

    line = bisect_left(range(len(lines) + 1), True, key=is_set_by)
    return line if line <= len(lines) else None
