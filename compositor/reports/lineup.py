"""The methods that are set side by side."""

from dataclasses import replace
from itertools import product

from panel_model.registry import SPLITS
from panel_model.settings import Settings

UNTREATED = "untreated"


def _rows(split: str, settings: Settings) -> list[tuple[str, Settings]]:
    rows = SPLITS[split].rows or {split: {}}
    return [(name, replace(settings, split=split, **further)) for name, further in rows.items()]


def lineup(settings: Settings) -> list[tuple[str, Settings]]:
    """What the user fixed holds for every row; what they left open is varied."""
    rows = [(UNTREATED, settings.untreated(calibrated=True))]
    if settings.split is not None or settings.privacy or settings.seats:
        return [*rows, ("your settings", settings)]
    splits = [split for split in SPLITS if split != "off"]
    rows += [row for split in splits for row in _rows(split, settings)]
    if settings.pattern is None and settings.ways is None and settings.alternate == "off":
        for ways, split in product((4, 8), splits):
            rows += _rows(split, replace(settings, ways=ways)) if SPLITS[split].more_ways else []
        ours = replace(settings, split="optimal")
        rows += [
            ("offaxis optimal", replace(ours, alternate="every-frame")),
            ("offaxis optimal", replace(ours, alternate="staggered")),
            ("offaxis optimal", replace(ours, alternate="staggered", ways=8)),
        ]
    if settings.ppi is not None:
        rows.append(("default here", settings))
    return rows
