"""ArgyllCMS's .cal file: the three curves that a video card is loaded with."""

import numpy as np

from panel_model.arrays import Floats
from panel_model.errors import ContentError
from panel_model.formats.cgats import Table, parse_tables

_FIELDS = ("RGB_I", "RGB_R", "RGB_G", "RGB_B")
_UNEVEN_ENTRIES = 4096


def parse_cal(text: str) -> Floats:
    """(N, 3) outputs for evenly spaced inputs, all from 0 to 1."""
    curves = calibration_curves(parse_tables(text))
    if curves is None:
        raise ContentError(f"there is no table of {' '.join(_FIELDS)}; give a display's .cal file")
    return curves


def calibration_curves(tables: list[Table]) -> Floats | None:
    """The curves among a file's tables. dispcal adds a second CAL table, which holds only its model."""
    table = next((each for each in tables if each.has(*_FIELDS)), None)
    if table is None:
        return None
    values = table.columns(*_FIELDS)
    inputs, outputs = values[:, 0], values[:, 1:]
    wrong = (np.abs(values - 0.5) > 0.501).any(axis=1) | (np.diff(inputs, prepend=-1) <= 0)
    if wrong.any() or inputs[0] > 1e-3 or inputs[-1] < 0.999:
        raise ContentError(
            "the calibration's inputs must rise from 0 to 1, with outputs in that range; make it again",
            table.words[int(wrong.argmax()) * len(table.names)][0],
        )
    if not np.allclose(inputs, np.linspace(0, 1, len(inputs)), rtol=0, atol=1e-4):
        even = np.linspace(0, 1, _UNEVEN_ENTRIES)
        outputs = np.stack([np.interp(even, inputs, output) for output in outputs.T], axis=-1)
    return np.clip(outputs, 0, 1)


def cal_text(curves: Floats) -> str:
    rows = np.column_stack([np.linspace(0, 1, len(curves)), curves])
    lines = [
        "CAL    ",
        "",
        'DESCRIPTOR "Display calibration curves"',
        'ORIGINATOR "offaxis"',
        'DEVICE_CLASS "DISPLAY"',
        'COLOR_REP "RGB"',
        "",
        f"NUMBER_OF_FIELDS {len(_FIELDS)}",
        "BEGIN_DATA_FORMAT",
        " ".join(_FIELDS),
        "END_DATA_FORMAT",
        "",
        f"NUMBER_OF_SETS {len(rows)}",
        "BEGIN_DATA",
        *(" ".join(f"{value:.8f}" for value in row) for row in rows),
        "END_DATA",
    ]
    return "\n".join(lines) + "\n"
