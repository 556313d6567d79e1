"""Opens the backlight that the user names, with its sensor and its stored lines."""

import re
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from compositor.devices import backlight_sysfs
from compositor.devices.backlight_ddc import open_monitor
from compositor.devices.backlight_simulated import SimulatedBacklight
from compositor.store import folders
from compositor.store.presets import load_display
from panel_model.calibration.backlight_line import Line
from panel_model.calibration.backlight_loop import Dimmer, Sensor
from panel_model.errors import OffaxisError
from panel_model.formats.backlight import line_for, read_lines, write_lines


class Clock(Protocol):
    def monotonic(self) -> float: ...

    def sleep(self, seconds: float, /) -> None: ...


@dataclass(frozen=True)
class Device:
    dimmer: Dimmer
    clock: Clock = time

    @property
    def simulated(self) -> SimulatedBacklight | None:
        return self.dimmer if isinstance(self.dimmer, SimulatedBacklight) else None

    @property
    def file(self) -> Path:
        return (
            folders.profiles().parent / "backlights" / (re.sub(r"[^\w.-]", "-", self.dimmer.name) + ".toml")
        )

    def sensor(self, name: str | None) -> Sensor | None:
        """From --sensor's value, or the name that a line stores."""
        if name is None or name.lower() == "none":
            return None
        if self.simulated:
            if name != self.simulated.name:
                raise OffaxisError(
                    "the simulated backlight has its own sensor; leave out --sensor, or give none"
                )
            return self.simulated
        return backlight_sysfs.FileSensor(Path(name))

    def lines(self) -> list[Line]:
        return read_lines(self.file) if self.file.exists() else []

    def line(self, temperature: float | None) -> Line:
        if lines := self.lines():
            return line_for(lines, temperature)
        if self.simulated:
            return self.simulated.factory_line()
        raise OffaxisError(
            f"{self.dimmer.name} is at {self.dimmer.get() / self.dimmer.most:.0%}, but what that is in cd/m² "
            "is not known; measure it once with --record"
        )

    def store(self, line: Line) -> None:
        """Replaces the line of the same colour temperature, and keeps the others."""
        others = [each for each in self.lines() if each.temperature != line.temperature]
        folders.create(self.file.parent)
        write_lines(self.file, [*others, line])


def open_device(name: str | None) -> Device:
    """`simulated[:PANEL]`, `sysfs[:NAME or FOLDER]` or `ddc[:NUMBER]`. Never probes DDC/CI unasked."""
    kind, _, which = (name or "sysfs").partition(":")
    kind = kind.strip().lower()
    if kind == "simulated":
        panel = which or "va"
        display = load_display(panel)
        lamp = SimulatedBacklight(f"simulated:{Path(panel).stem.lower()}", display.backlight, display.sensor)
        return Device(lamp, lamp)
    if kind == "ddc" and re.fullmatch(r"[0-9]{0,4}", which):
        return Device(open_monitor(int(which) if which else None))
    if kind == "sysfs":
        found = [backlight_sysfs.ROOT / which] if which else backlight_sysfs.backlight_folders()
        if not found:
            raise OffaxisError(
                f"found no backlight in {backlight_sysfs.ROOT}; "
                "use --device ddc for an external monitor, or --device simulated to try it out"
            )
        return Device(backlight_sysfs.SysfsDimmer(found[0]))
    raise OffaxisError(
        f"--device cannot be {name!r:.80}; give sysfs[:NAME], ddc[:NUMBER] or simulated[:PANEL]"
    )
