"""Physical panels: the presets and users' parameter files, solved once and then read from the cache."""

import hashlib
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import resources
from pathlib import Path

import numpy as np

from compositor.store import folders
from panel_model.errors import ContentError, OffaxisError
from panel_model.files import atomic_path
from panel_model.formats.text import blaming, read_text
from panel_model.formats.toml import MOST_BYTES, line_of, parse_toml
from panel_model.panel.model import Panel, Response
from panel_model.physics.description import ParameterError, Tables, display_from, flattened
from panel_model.physics.parameters import Display

NAMES = ("tn", "va", "va-split", "ips")
_MOST_CACHED = 16


def load_physical(name_or_path: str | Path, progress: Callable[[float], None] | None = None) -> Panel:
    """A preset, or a parameter file. `progress` takes the share done, and is called only while solving."""
    display = load_display(name_or_path)
    name = Path(name_or_path).stem
    entry = folders.cache() / "panels" / f"{_cache_key(display)}.npz"
    panel = _read_cached(entry, name, display)
    if panel is None:
        # Imported late, since it brings in scipy.
        from panel_model.physics.model import solve_panel

        with _blaming(name_or_path):
            panel = solve_panel(name, display, progress)
        with suppress(OSError, OffaxisError):
            _write_cached(entry, panel)
    return panel


def physical_figures(name_or_path: str | Path) -> dict[str, str]:
    """Voltages, response times, flicker and backlight drift, as a line of text under each heading."""
    from panel_model.physics.datasheet import datasheet
    from panel_model.physics.model import Model

    display = load_display(name_or_path)
    with _blaming(name_or_path):
        return datasheet(Model(display))


def load_display(name_or_path: str | Path) -> Display:
    """The checked parameters of a preset or a file."""
    if isinstance(name_or_path, str) and name_or_path.lower() in NAMES:
        return display_from(flattened(_preset(name_or_path.lower()), _preset))
    if not is_physical(name_or_path):
        raise OffaxisError(f"{name_or_path} is not a modelled panel; give {', '.join(NAMES)} or a .toml file")
    text = read_text(Path(os.path.expanduser(name_or_path)), MOST_BYTES)  # noqa: PTH111
    with blaming(name_or_path):
        tables = parse_toml(text)
    with _blaming(name_or_path, text):
        return display_from(flattened(tables, _preset))


def is_physical(name_or_path: str | Path) -> bool:
    name = os.fspath(name_or_path).lower()
    return name in NAMES or name.endswith(".toml")


def _preset(name: str) -> Tables:
    if name not in NAMES:
        raise OffaxisError(f"based_on cannot be {name!r:.80}; give one of {', '.join(NAMES)}")
    return parse_toml((resources.files("compositor.assets") / "panels" / f"{name}.toml").read_text("utf-8"))


@contextmanager
def _blaming(source: str | Path, text: str = "") -> Iterator[None]:
    """Name the file in any error, and the line of its text where one key is at fault."""
    with blaming(source):
        try:
            yield
        except OffaxisError as error:
            keys = error.keys if isinstance(error, ParameterError) else ()
            raise ContentError(str(error), line_of(text.lower(), keys) if keys else None) from None


def _cache_key(display: Display) -> str:
    """Changes with any parameter and with any line of the solver, so that no entry is ever stale."""
    digest = hashlib.sha256(repr(display).encode())
    for source in sorted(resources.files("panel_model.physics").iterdir(), key=lambda each: each.name):
        if source.name.endswith(".py"):
            digest.update(source.read_bytes())
    return digest.hexdigest()[:32]


def _read_cached(entry: Path, name: str, display: Display) -> Panel | None:
    try:
        with entry.open("rb") as file, np.load(file) as stored:
            panel = Panel(
                name,
                stored["light"],
                h=stored["h"],
                v=stored["v"],
                bits=display.driver.bits,
                response=Response(stored["holds"], stored["levels"], stored["excess"]),
                inversion=display.driver.inversion,
                usual_angle=display.usual_angle,
                notes=tuple(json.loads(stored["notes"].item())),
            )
    except Exception:  # The archive has checksums, but damage surfaces as almost any kind of error.
        return None
    with suppress(OSError):
        os.utime(entry)
    return panel


def _write_cached(entry: Path, panel: Panel) -> None:
    assert panel.response is not None
    entry.parent.mkdir(parents=True, exist_ok=True)
    with atomic_path(entry) as scratch:
        np.savez(
            scratch,
            light=panel.light,
            h=panel.h,
            v=panel.v,
            notes=json.dumps(panel.notes),
            **vars(panel.response),
        )
    by_last_use = sorted(entry.parent.glob("[!.]*.npz"), key=lambda each: each.stat().st_mtime)
    for stale in by_last_use[:-_MOST_CACHED]:
        stale.unlink()
