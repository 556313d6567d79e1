"""The .cube file of Adobe (Iridas) and of DaVinci Resolve, whose 1D table may shape a 3D one."""

from array import array

import numpy as np

from panel_model.arrays import Floats
from panel_model.errors import ContentError
from panel_model.formats.text import has_line, number_in, numbered_lines, whole_in
from panel_model.lut import Lut, unit_domain

_LARGEST = {"LUT_1D_SIZE": 65536, "LUT_3D_SIZE": 129}
_COUNTS = {"DOMAIN_MIN": 3, "DOMAIN_MAX": 3, "LUT_1D_INPUT_RANGE": 2, "LUT_3D_INPUT_RANGE": 2}
_IGNORED = ("TITLE", "LUT_IN_VIDEO_RANGE", "LUT_OUT_VIDEO_RANGE")

Ranges = dict[str, tuple[int, list[float]]]


def is_cube(text: str) -> bool:
    return has_line(text, "LUT_[13]D_SIZE")


def parse_cube(text: str) -> Lut:
    sizes = dict.fromkeys(_LARGEST, 0)
    ranges: Ranges = {}
    values = array("d")
    line = 0
    for line, content in numbered_lines(text, most=2_500_000):
        first, *rest = content.partition("#")[0].split() or [_IGNORED[0]]
        keyword = first.upper()
        if keyword in _LARGEST:
            sizes[keyword] = whole_in(" ".join(rest), line, keyword, 2, _LARGEST[keyword])
        elif keyword in _COUNTS:
            ranges[keyword] = line, _numbers(rest, _COUNTS[keyword], line)
        elif keyword not in _IGNORED:
            values.extend(_numbers([first, *rest], 3, line))
    entries, side = sizes["LUT_1D_SIZE"], sizes["LUT_3D_SIZE"]
    rows = np.array(values).reshape(-1, 3)
    if len(rows) != entries + side**3 or not len(rows):
        raise ContentError(
            f"there are {len(rows)} rows where the size calls for {entries + side**3}; export the file again",
            line,
        )
    return Lut(
        curves=rows[:entries] if entries else None,
        # In the file, red runs fastest.
        cube=np.ascontiguousarray(rows[entries:].reshape(side, side, side, 3).swapaxes(0, 2))
        if side
        else None,
        curve_domain=_domain(ranges, "LUT_1D_INPUT_RANGE", is_first=bool(entries)),
        cube_domain=_domain(ranges, "LUT_3D_INPUT_RANGE", is_first=not entries),
    )


def _numbers(words: list[str], count: int, line: int) -> list[float]:
    if len(words) != count:
        raise ContentError(
            f"{' '.join(words)!r:.40} is not {count} numbers; correct or remove the line", line
        )
    return [number_in(word, line) for word in words]


def _domain(ranges: Ranges, own: str, is_first: bool) -> Floats:
    """Resolve gives each table its own range; Adobe's domain belongs to the table that meets the input."""
    domain, line = unit_domain(), None
    for end, keyword in enumerate(("DOMAIN_MIN", "DOMAIN_MAX")):
        if is_first and keyword in ranges:
            line, domain[end] = ranges[keyword]
    if own in ranges:
        line, domain.T[:] = ranges[own]
    if (domain[1] - domain[0] < 1e-9).any():
        raise ContentError("the domain's lowest input must lie below its highest; correct it", line)
    return domain


def cube_text(table: Floats) -> str:
    """Of (N, 3) curves, or of (N, N, N, 3) nodes indexed red, green, blue."""
    size, values = ("LUT_1D_SIZE", table) if table.ndim == 2 else ("LUT_3D_SIZE", table.swapaxes(0, 2))
    rows = (f"{red:.8f} {green:.8f} {blue:.8f}" for red, green, blue in values.reshape(-1, 3).tolist())
    return "\n".join(['TITLE "offaxis calibration"', f"{size} {len(table)}", *rows]) + "\n"
