"""The TOML config file: settings for all commands, settings for single monitors, and the overlay's keys."""

import difflib
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

from compositor.store import folders
from panel_model.errors import ContentError, OffaxisError
from panel_model.files import write_atomically
from panel_model.formats.text import blaming
from panel_model.formats.toml import line_of, parse_toml, toml_text
from panel_model.settings import BUILT_IN_PRIVACY, Settings

VERSION = 1
DEFAULT_KEYS = {"toggle": "ctrl+alt+o", "wipe": "ctrl+alt+w", "quit": "ctrl+alt+q"}

_KINDS = {option.name: option.metadata["kind"] for option in fields(Settings)}
_SECTIONS = ("version", "monitors", "keys")
_FILE_SETTINGS = ("panel", "lut", "privacy")


@dataclass(frozen=True)
class Config:
    settings: Settings = field(default_factory=Settings)
    monitors: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """For each monitor's name, the fields of `settings` that differ there."""
    keys: Mapping[str, str] = field(default_factory=DEFAULT_KEYS.copy)
    """The overlay's shortcut for each action."""


def read_config(path: Path | None = None) -> Config:
    """With no path, the user's own file, or the defaults if there is none."""
    if path is None:
        path = folders.config_file()
        if not os.path.lexists(path):
            return Config()
    with blaming(path):
        return _Reader(toml_text(path), path.absolute().parent).config()


def save_settings(settings: Settings, path: Path | None = None) -> Path:
    """Make these the file's top-level settings. Its comments, order, monitors and keys stay."""
    import tomlkit

    if path is None:
        path = folders.config_file()
        folders.create(path.parent)
    # A file with a fault is refused here, not overwritten.
    before = read_config(path).settings if path.exists() else Settings()
    document = tomlkit.parse(toml_text(path) if path.exists() else "")
    spelling = {_field_name(key): key for key in document}
    added: dict[str, Any] = {} if "version" in spelling else {"version": VERSION}
    for name in _KINDS:
        value, key = getattr(settings, name), spelling.get(name, name.replace("_", "-"))
        if name in _FILE_SETTINGS and value is not None:
            value = _located(name, value, Path.cwd())
        if value == getattr(before, name):
            continue
        if value is None:
            del document[key]
        else:
            (document if key in document else added)[key] = list(value) if isinstance(value, tuple) else value
    # Left to tomlkit, new settings would part the first section from the comment above it.
    kept = tomlkit.dumps(document)
    lines = re.findall(".*\n", kept if kept.endswith("\n") or not kept else kept + "\n")
    lines.insert(line_of(kept, (spelling.get("version", "version"),)) or 0, tomlkit.dumps(added))
    try:
        write_atomically(path, "".join(lines))
    except UnicodeEncodeError:
        raise OffaxisError(
            f"cannot write {path}: a file's name is not valid Unicode; rename that file"
        ) from None
    return path


def _field_name(key: str) -> str:
    return key.strip().lower().replace("-", "_")


def _located(name: str, value: str, folder: Path) -> str:
    """A file's name made absolute, so that it means the same wherever a command runs."""
    path = folder / os.path.expanduser(value)  # noqa: PTH111 - Path's own raises for an unknown user.
    if name == "panel":
        from compositor.store.panels import BUILT_IN, saved_profiles

        is_bare = Path(value).stem == value and not os.path.lexists(path)
        if is_bare or value.lower() in BUILT_IN or value in saved_profiles():
            return value
    return value if (name, value) == ("privacy", BUILT_IN_PRIVACY) else str(path)


def _hint(word: str, known: list[str]) -> str:
    close = difflib.get_close_matches(word.lower(), known, 1)
    return f"did you mean {close[0]}?" if close else f"give one of {', '.join(known)}"


class _Reader:
    def __init__(self, text: str, folder: Path) -> None:
        self._text, self._folder = text, folder

    def config(self) -> Config:
        tables = parse_toml(self._text)
        sections = {_field_name(key): key for key in tables if _field_name(key) in _SECTIONS}
        if key := sections.get("version"):
            with self._at(key):
                _check_version(tables[key])
        top = {key: value for key, value in tables.items() if key not in sections.values()}
        monitors, keys = {}, DEFAULT_KEYS.copy()
        if key := sections.get("monitors"):
            for monitor, table in self._table(tables[key], key).items():
                monitors[monitor] = self._settings(self._table(table, key, monitor), key, monitor)
        if key := sections.get("keys"):
            keys = self._keys(self._table(tables[key], key), key)
        return Config(Settings(**self._settings(top)), monitors, keys)

    @contextmanager
    def _at(self, *keys: str) -> Iterator[None]:
        try:
            yield
        except OffaxisError as error:
            raise ContentError(str(error), line_of(self._text, keys)) from None

    def _table(self, value: Any, *keys: str) -> dict[str, Any]:
        with self._at(*keys):
            if not isinstance(value, dict):
                raise OffaxisError(
                    f"{'.'.join(keys):.80} must be a section, such as [keys] or [monitors.HDMI-1]"
                )
        return value

    def _settings(self, table: dict[str, Any], *section: str) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in table.items():
            name = _field_name(key)
            with self._at(*section, key):
                if name not in _KINDS:
                    known = [each.replace("_", "-") for each in (*_KINDS, *(() if section else _SECTIONS))]
                    raise OffaxisError(f"there is no setting {key!r:.80}; {_hint(key, known)}")
                if name in found:
                    raise OffaxisError(f"{key} is set twice; keep one")
                if name == "privacy" and isinstance(value, bool):
                    found[name] = BUILT_IN_PRIVACY if value else None
                    continue
                found[name] = _KINDS[name].read(key, value)
                if name in _FILE_SETTINGS:
                    found[name] = _located(name, found[name], self._folder)
        return found

    def _keys(self, table: dict[str, Any], section: str) -> dict[str, str]:
        from compositor.store.shortcuts import EYE_MOVES, shortcuts

        keys, actions = DEFAULT_KEYS.copy(), [*DEFAULT_KEYS, *EYE_MOVES]
        for key, value in table.items():
            action = _field_name(key).replace("_", "-")
            with self._at(section, key):
                if action not in actions:
                    misplaced = _field_name(key) in _KINDS
                    remedy = "move settings above the first section" if misplaced else _hint(key, actions)
                    raise OffaxisError(f"there is no action {key!r:.80} in [keys]; {remedy}")
                keys[action] = str(value)
                shortcuts({action: keys[action]}, with_eye=False)
        with self._at(section):
            shortcuts(keys, with_eye=False)
        return keys


def _check_version(version: Any) -> None:
    if type(version) is int and version > VERSION:
        raise OffaxisError(f"version {version} is newer than this offaxis reads; update offaxis")
    if type(version) is not int or version != VERSION:
        raise OffaxisError(f"version cannot be {version!r:.40}; give {VERSION}")
