"""The overlay's desktop on GNOME. It holds what is wanted, since the extension forgets it at every lock."""

import io
import logging
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from PIL import Image

from compositor.export.table_picture import TablePicture
from compositor.overlay.advice import RAMP_REMEDY
from compositor.overlay.desktop import MONITORS_CHANGED, Desktop, Finding, Monitor, MonitorPlan
from compositor.overlay.gnome import installation
from compositor.overlay.gnome.bus import COLOUR, OVERLAY, SCREEN_SHIELD, Bus, BusError
from compositor.overlay.gnome.monitors import read_monitors
from compositor.store.shortcuts import Shortcut
from panel_model.arrays import Ints
from panel_model.errors import OffaxisError
from panel_model.pipeline import reference
from panel_model.pipeline.plan import Plan

log = logging.getLogger(__name__)

_START_SECONDS = 30
_BYTES_A_SECOND = 16e6
"""Of tables for a moving eye. The shell must copy them all, and pause to collect them."""
_ABSENT = ("UnknownMethod", "UnknownObject", "UnknownInterface", "NotClaimed")
"""How a call fails while the extension is off, or has just been started afresh."""
_TOLERATED_SHARE = 0.05
"""Of wrong subpixels in the trial picture. A GPU that rounds oddly is still worth using."""
_JOURNAL = "`journalctl --user -b -t gnome-shell` may say why"
_NIGHT_LIGHT = f"Night Light changes levels after the shader, so split tones may be off; {RAMP_REMEDY}"


def accelerator(shortcut: Shortcut) -> str:
    """Mutter ignores case."""
    return "".join(f"<{name}>" for name in shortcut.modifiers) + shortcut.keysym_name


def render_in_shell(bus: Bus, tables: TablePicture, picture: Ints) -> Ints:
    """An 8-bit picture through the extension's own pipeline, off screen."""
    height, width, _ = picture.shape
    opaque = np.pad(picture, ((0, 0), (0, 0), (0, 1)), constant_values=255)
    plan = tables.constants, tables.texels.tobytes()
    png = bus.call(OVERLAY, "Render", "a{su}ayuuay", *plan, width, height, opaque.tobytes())
    try:
        return np.array(Image.open(io.BytesIO(png)).convert("RGB"))
    except OSError as error:
        raise BusError("Render", "Failed", "it returned no picture") from error


class GnomeDesktop(Desktop):
    can_alternate = False
    eye_interval = 1 / 30

    def __init__(self) -> None:
        self._bus = Bus()
        try:
            self._shell = self._bus.shell_name()
            if self._shell is None:
                raise OffaxisError(
                    "GNOME Shell is not on this session bus; run this in a terminal on the desktop itself"
                )
            self._major, self._version = installation.shell_version(self._bus)
        except OffaxisError:
            self._bus.close()
            raise
        self._keys: list[tuple[str, str, bool]] = []
        self._plans: Sequence[MonitorPlan] = ()
        self._wiped = False
        self._shown: set[str] = set()
        self._excluded: dict[str, str] = {}
        self._failures: dict[str, str] = {}
        self._wrong_shares: dict[str, float] = {}
        """The outcome of each shader's trial, by its constants."""
        self._has_drawn = self._switched_off = self._night_light = False

    @property
    def lost(self) -> bool:
        return self._bus.lost or self._bus.shell_name() != self._shell

    def monitors(self) -> list[Monitor]:
        monitors, self._excluded = read_monitors(self._bus)
        return monitors

    def findings(self) -> Iterator[Finding]:
        yield Finding("compositor", f"GNOME Shell {self._version}")
        if not installation.folder().exists():
            advice = "`offaxis overlay` installs it, and one new log-in is then needed"
            yield Finding("extension", "not installed", "warning", advice)
        elif not installation.is_current(self._major):
            advice = "`offaxis overlay` replaces it, and one new log-in is then needed"
            yield Finding("extension", "from another release", "warning", advice)
        elif obstacle := installation.obstacle(self._bus, self._major):
            yield Finding("extension", "installed, but not usable", "problem", obstacle)
        else:
            yield Finding("extension", f"installed in {installation.folder()}")
        if self._read_night_light():
            yield Finding("night light", "on", "warning", _NIGHT_LIGHT)
        for name, reason in read_monitors(self._bus)[1].items():
            yield Finding("treatment", "not possible", "problem", reason, name)

    def claim(self) -> bool:
        if not self._bus.own(OVERLAY.interface):
            return False
        self._bus.subscribe()
        self._night_light = self._read_night_light()
        installation.enable(self._bus, self._major)
        deadline = time.monotonic() + _START_SECONDS
        while (claimed := self._ask("Claim")) is None and not self._is_locked():
            reason = installation.obstacle(self._bus, self._major)
            if reason or time.monotonic() > deadline:
                raise OffaxisError(reason or f"the GNOME extension did not start; {_JOURNAL}")
            time.sleep(0.05)
        return claimed is not False

    def bind(self, shortcuts: Mapping[str, Shortcut]) -> list[str]:
        self._keys = [(action, accelerator(each), each.repeats) for action, each in shortcuts.items()]
        return self._ask("Bind", "a(ssb)", self._keys) or []

    def show(self, plans: Sequence[MonitorPlan], wiped: bool) -> None:
        self._plans, self._wiped, self._failures = plans, wiped, {}
        self._send()
        if self._failures and not self._has_drawn:
            raise OffaxisError(next(iter(self._failures.values())))

    def move_eye(self, plans: Sequence[MonitorPlan]) -> None:
        self._plans, sent = plans, 0
        for each in plans:
            if each.monitor.name in self._shown:
                tables = TablePicture.of(each.still)
                first_row = tables.constants["TABLES_AT"] // tables.constants["TEXELS_ACROSS"]
                pairs = tables.texels[first_row:].view("<u2")[..., 0].tobytes()
                self._ask("ReplaceDrives", "say", each.monitor.name, pairs)
                sent += len(pairs)
        self.eye_interval = max(GnomeDesktop.eye_interval, sent / _BYTES_A_SECOND)

    def _send(self) -> None:
        before, self._shown = self._shown, set()
        for each in self._plans:
            name = each.monitor.name
            if name in self._excluded or name in self._failures:
                continue
            try:
                self._show_on(name, each.still)
                self._shown.add(name)
                self._has_drawn = True
            except OffaxisError as error:
                if self.lost:
                    raise
                if not (isinstance(error, BusError) and error.name in _ABSENT):
                    self._failures[name] = f"{name} is left untreated: {error}"
        for name in before - self._shown:
            self._ask("Hide", "s", name)

    def _show_on(self, name: str, plan: Plan) -> None:
        tables = TablePicture.of(plan)
        key = repr(tables.constants)
        if key not in self._wrong_shares:
            # Rows from flat to grainy, so that guards fall both ways.
            random = np.random.default_rng(0)
            flat = random.integers(0, 256, (16, 8, 3)).repeat(4, axis=0).repeat(8, axis=1)
            grain = random.uniform(-1, 1, flat.shape) * np.arange(64)[:, None, None]
            picture = np.clip(flat + grain, 0, 255).astype(np.uint8)
            drawn = render_in_shell(self._bus, tables, picture)
            self._wrong_shares[key] = float(np.mean(drawn != reference.render(plan, picture)))
            log.info("the shell got %.2f%% of a trial wrong with %s", 100 * self._wrong_shares[key], key)
        if self._wrong_shares[key] > _TOLERATED_SHARE:
            raise OffaxisError(f"GNOME Shell could not compile or run the shader; {_JOURNAL}")
        self._bus.call(
            OVERLAY, "Show", "sa{su}ayb", name, tables.constants, tables.texels.tobytes(), self._wiped
        )

    def _ask(self, method: str, signature: str | None = None, *values: Any) -> Any:
        """None while the extension is off. It signals when it is back, and is then told everything."""
        try:
            return self._bus.call(OVERLAY, method, signature, *values)
        except BusError as error:
            if error.name not in _ABSENT:
                raise
            return None

    def wait(self, seconds: float) -> list[str]:
        happened = []
        for sender, signal, values in self._bus.wait(seconds):
            log.info("signal %s %s", signal, values)
            if signal == "NameOwnerChanged" and self.lost:
                raise OffaxisError("GNOME Shell has ended")
            if signal == "PropertiesChanged":
                self._night_light = self._read_night_light()
            elif signal == "MonitorsChanged":
                happened.append(MONITORS_CHANGED)
                self.monitors()
                self._send()
            elif sender == self._shell:
                happened += self._on_extension_signal(signal, values)
        if self._bus.lost:
            raise OffaxisError("the session bus has closed")
        return happened

    def _on_extension_signal(self, signal: str, values: tuple[Any, ...]) -> list[str]:
        if signal == "Pressed":
            return [values[0]]
        if signal == "Disabled":
            self._shown, self._switched_off = set(), not values[0]
        elif signal == "Enabled" and self._ask("Claim"):
            self._switched_off = False
            self._ask("Bind", "a(ssb)", self._keys)
            self._send()
        elif signal == "Failed":
            self._shown.discard(values[0])
            self._failures[values[0]] = "{} is left untreated: GNOME Shell failed to draw ({})".format(
                *values
            )
        return []

    def wake(self) -> None:
        self._bus.wake()

    def _is_locked(self) -> bool:
        with suppress(BusError):
            return bool(self._bus.call(SCREEN_SHIELD, "GetActive"))
        return False

    def _read_night_light(self) -> bool:
        with suppress(BusError):
            return bool(self._bus.get(COLOUR, "NightLightActive"))
        return False

    def notes(self) -> list[str]:
        if any(each.alternates for each in self._plans):
            return ["refreshes cannot be counted on GNOME, so the still pattern stands in for alternation"]
        return []

    def warnings(self) -> list[str]:
        names = [each.monitor.name for each in self._plans]
        lines = [
            f"{name} is left untreated: {self._excluded[name]}" for name in names if name in self._excluded
        ]
        lines += self._failures.values()
        if any(0 < share <= _TOLERATED_SHARE for share in self._wrong_shares.values()):
            lines.append(
                "this GPU's levels differ from the reference in places; `offaxis verify` may say more"
            )
        if self._switched_off:
            lines.append(
                "the GNOME extension is switched off, and with it the effect and the keys; "
                f"`gnome-extensions enable {installation.UUID}` brings them back"
            )
        if self._night_light and self._plans:
            lines.append(_NIGHT_LIGHT)
        return lines

    def status(self) -> dict[str, Any]:
        return {"compositor": f"GNOME Shell {self._version}", "capture": "extension", "bypassed": False}

    def monitor_status(self, monitor: Monitor) -> dict[str, Any]:
        frames, pixels = self._ask("Count", "s", monitor.name) or (0, 0)
        treated = monitor.name in self._shown
        return {"treated": treated, "missed_refreshes": 0, "frames": frames, "pixels_drawn": pixels}

    def close(self) -> None:
        with suppress(BusError):
            self._bus.call(OVERLAY, "Release")
        self._bus.close()
