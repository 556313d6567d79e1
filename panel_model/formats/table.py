"""The measurement table: CSV with `level`, `luminance` or `red,green,blue`, and optional `h` and `v`."""

import csv
import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from panel_model.arrays import Floats
from panel_model.errors import ContentError
from panel_model.formats.readings import Readings, light_in
from panel_model.formats.text import number_in, numbered_lines, whole_in

_COLOURS = ("red", "green", "blue")
_SYNONYMS = {"ddl": "level", "r": "red", "g": "green", "b": "blue"}
_HEADER_WITHIN = 100
_GROUPED = re.compile(r"[1-9]\d{0,2}(?:([,. '\u2019])\d{3})(?:\1\d{3})*((?!\1)[.,]\d+)?")

Lines = Iterator[tuple[int, str]]


def parse_table(text: str) -> Readings:
    lines = numbered_lines(text)
    separator, columns, width = _header(lines)
    body = [(line, content) for line, content in lines if not content.lstrip().startswith("#")]
    thousands = _thousands_mark("\n".join(content for _, content in body), separator)
    rows: list[list[float]] = []
    for line, content in body:
        cells = _cells(content, separator, line)
        is_units = not rows and "cd" in content.lower() and not any(cell[:1].isdigit() for cell in cells)
        if not any(cells) or is_units or _columns(cells) == columns:
            continue
        if any(cells[width:]) or len(cells) <= max(columns.values()):
            raise ContentError(
                f"there are {len(cells)} values under {width} headings; give one for each, and with decimal "
                "commas put semicolons between them",
                line,
            )
        rows.append(_row({name: _ungrouped(cells[at], thousands) for name, at in columns.items()}, line))
    if not rows:
        raise ContentError("there are no rows under the header; add the measurements")
    table = np.array(rows)
    top = int(table[:, 0].max())
    if top < 15:
        raise ContentError(f"the highest level is {top}; give drive levels up to white, such as 0 to 255")
    light = table[:, 3:] if table.shape[1] > 4 else table[:, 3]
    return Readings(table[:, 0], light, (1 << top.bit_length()) - 1, table[:, 1], table[:, 2])


def _header(lines: Lines) -> tuple[str, dict[str, int], int]:
    """The separator, each known column's place and the number of columns. Titles above it are passed over."""
    for _, (line, content) in zip(range(_HEADER_WITHIN), lines, strict=False):
        for separator in ",;\t| ":
            cells = _cells(content.removeprefix("#"), separator, line)
            columns = _columns(cells)
            if "level" not in columns or len(columns) < 2:
                continue
            if all(colour in columns for colour in _COLOURS):
                columns.pop("luminance", None)
            elif "luminance" not in columns:
                continue
            names = [_name(cell) for cell in cells]
            if twice := [name for name in columns if names.count(name) > 1]:
                raise ContentError(f"two columns are called {twice[0]}; keep one", line)
            return separator, columns, len(cells)
    raise ContentError(
        "there is no header with `level` and either `luminance` or `red,green,blue`; add one, or give a "
        ".ti3, ICC, DCMTK or pacsDisplay file"
    )


def _cells(content: str, separator: str, line: int) -> list[str]:
    if separator == " ":
        return content.split()
    try:
        return [
            cell.strip() for cell in next(csv.reader([content], delimiter=separator, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise ContentError(f"this is not CSV ({error}); save the table again", line) from None


def _name(cell: str) -> str:
    """A heading without its unit: `Luminance (cd/m²)` is `luminance`."""
    plain = unicodedata.normalize("NFKC", cell[:80]).lower()
    name = re.sub(r"[\s_(\[]+(cd[/_ ]?m\^?2|nits?|deg(rees)?|°)[)\]]?$", "", plain).strip(" '\u200b\ufeff")
    return _SYNONYMS.get(name, name)


def _columns(cells: list[str]) -> dict[str, int]:
    if cells and cells[0][:1].isdigit():
        return {}
    known = ("level", "h", "v", "luminance", *_COLOURS)
    return {name: at for at, name in enumerate(map(_name, cells)) if name in known}


def _thousands_mark(body: str, separator: str) -> str:
    """1,250 and 1.250 are decimals, unless another number shows that decimals take the other mark."""
    for decimal, thousands in (".,", ",."):
        if decimal != separator and re.search(
            rf"(?<!\d)0[{decimal}]\d|\d[{decimal}](?!\d{{3}}(?!\d))\d", body
        ):
            return thousands
    return ""


def _ungrouped(cell: str, thousands: str) -> str:
    cell = cell.replace("\xa0", " ").replace("\u202f", " ")
    grouped = _GROUPED.fullmatch(cell)
    is_decimal = grouped and grouped[1] in ".," and grouped[1] != thousands and not grouped[2]
    return cell.replace(grouped[1], "") if grouped and not is_decimal else cell


def _row(cells: dict[str, str], line: int) -> list[float]:
    row: list[float] = [whole_in(cells["level"], line, "level", 0, 65535)]
    for name in ("h", "v"):
        row.append(number_in(cells.get(name, "").removesuffix("°") or "0", line, name))
        if abs(row[-1]) > 90:
            raise ContentError(f"{name} cannot be {row[-1]:g}; give degrees from -90 to 90", line)
    names = ("luminance",) if "luminance" in cells else _COLOURS
    return row + [light_in(cells[name], line, name) for name in names]


def curve_table(light: Floats) -> str:
    """(levels, 3) cd/m² as a table that reads back."""
    rows = (f"{level},{red:.8g},{green:.8g},{blue:.8g}\n" for level, (red, green, blue) in enumerate(light))
    return "level,red,green,blue\n" + "".join(rows)
