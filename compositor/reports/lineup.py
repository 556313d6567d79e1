"""The methods that are set side by side."""

from dataclasses import replace
from typing import Any

from panel_model.settings import Settings

UNTREATED = "untreated"

_METHODS: dict[str, dict[str, Any]] = {
    "IBM linear": {"split": "linear"},
    "IBM power": {"split": "power"},
    "Sharp adaptive": {"split": "adaptive"},
    "Sharp ratio": {"split": "ratio"},
    "Sharp optimal": {"split": "optimal", "per_channel": True},
    "offaxis optimal": {"split": "optimal"},
}
_WITH_MORE_WAYS = ("IBM linear", "Sharp optimal", "offaxis optimal")


def untreated(settings: Settings) -> Settings:
    """Calibration stays, so that every row aims at the same colours."""
    return replace(settings, split="off", alternate="off", average=False, privacy=None, peak=1.0, eye=None)


def lineup(settings: Settings) -> list[tuple[str, Settings]]:
    """What the user fixed holds for every row; what they left open is varied."""
    rows = [(UNTREATED, untreated(settings))]
    if settings.split is not None or settings.privacy:
        return [*rows, ("your settings", settings)]
    rows += [(name, replace(settings, **method)) for name, method in _METHODS.items()]
    if settings.pattern is None and settings.ways is None and settings.alternate == "off":
        rows += [(n, replace(settings, ways=w, **_METHODS[n])) for w in (4, 8) for n in _WITH_MORE_WAYS]
        ours = replace(settings, split="optimal")
        rows += [
            ("offaxis optimal", replace(ours, alternate="every-frame")),
            ("offaxis optimal", replace(ours, alternate="staggered")),
            ("offaxis optimal", replace(ours, alternate="staggered", ways=8)),
        ]
    if settings.ppi is not None:
        rows.append(("default here", settings))
    return rows
