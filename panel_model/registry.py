"""Every `--split`. The help, the advice, `verify`, `evaluate` and the compiler all read this table.

An entry's code is the `design` function of `methods/splits/NAME.py`, which is imported only to compile.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

GUARDS = ("saturated", "edge", "diagonal", "text")

PATTERN_OPTIONS = ("pattern", "ways", "average", "guard", "alternate")
"""The settings of every split that lays its ways out by `--pattern`."""


@dataclass(frozen=True)
class Split:
    summary: str
    """A few words for the help."""
    options: tuple[str, ...] = ()
    """Settings that only this split reads."""
    guards: tuple[str, ...] = GUARDS
    """What an unset `--guard` means."""
    own_tile: bool = False
    """It lays out its own ways, so `PATTERN_OPTIONS` do nothing."""
    needs_side_view: bool = False
    """It has nothing to go by on a panel that looks the same from all sides."""
    rows: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Its rows in `evaluate`, each a name and further settings. With none, it gets one under its own name."""
    more_ways: bool = False
    """`evaluate` also tries those rows with four ways and eight."""
    modes: tuple[Mapping[str, Any], ...] = ()
    """Further settings that `verify` tries it with, after trying it alone."""


SPLITS = {
    "off": Split("leaves it whole", guards=(), modes=({"frc": "off"},)),
    "linear": Split("as wide as can be", rows={"IBM linear": {}}, more_ways=True),
    "power": Split("by a power law", options=("power",), rows={"IBM power": {}}),
    "adaptive": Split(
        "wider for the weaker channels",
        options=("key",),
        rows={"Sharp adaptive": {}},
        modes=tuple({"key": key} for key in ("quotient", "sum", "chromaticity", "neighbourhood")),
    ),
    "ratio": Split("to keep the hue from the side", needs_side_view=True, rows={"Sharp ratio": {}}),
    "optimal": Split(
        "for the least error in flat colours",
        options=("per_channel",),
        guards=(),  # From the side, a guarded block is a pale speck among split ones.
        needs_side_view=True,
        rows={"Sharp optimal": {"per_channel": True}, "offaxis optimal": {}},
        more_ways=True,
        modes=({"guard": GUARDS}, {"per_channel": True, "strength": 0.6, "peak": 0.9}),
    ),
    "fitted": Split(
        "for pictures, by a model of vision",
        guards=(),
        own_tile=True,
        needs_side_view=True,
        rows={"offaxis fitted": {}},
        modes=(
            {"bits": 6, "subpixels": "bgr", "peak": 0.8},
            {"bits": 10, "input_bits": 12, "target": "srgb"},
            {"rotation": 90, "lut": "cube"},
            {"privacy": True},
            {"eye": "100,50,400", "screen": "344x194"},
        ),
    ),
}
