"""Linux's backlight class, and any sensor that the kernel shows as a file with a number in it."""

import math
import os
from pathlib import Path

from panel_model.errors import OffaxisError

ROOT = Path("/sys/class/backlight")
_PREFERRED_TYPES = ("firmware", "platform", "raw")  # The order that the kernel's documentation advises.


def _first_line(path: Path, remedy: str) -> str:
    # A pipe or a serial port could block for ever.
    if not path.is_file():
        raise OffaxisError(f"there is no ordinary file {path}; {remedy}")
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            return file.readline(100).strip()
    except OSError as error:
        raise OffaxisError(f"cannot read {path}: {error.strerror or error}; {remedy}") from None


def _number(path: Path, remedy: str) -> float:
    line = _first_line(path, remedy)
    try:
        if math.isfinite(value := float(line)):
            return value
    except ValueError:
        pass
    raise OffaxisError(f"{path} holds {line!r:.40}, not a number; {remedy}")


def backlight_folders() -> list[Path]:
    """Every backlight, the best first."""

    def rank(folder: Path) -> int:
        try:
            return _PREFERRED_TYPES.index(_first_line(folder / "type", ""))
        except (OffaxisError, ValueError):
            return len(_PREFERRED_TYPES)

    return sorted(sorted(each.parent for each in ROOT.glob("*/brightness")), key=rank)


class SysfsDimmer:
    writes_per_hour = 120
    check_seconds = 2.0

    def __init__(self, folder: Path) -> None:
        self.name = f"sysfs:{folder.name}"
        self._file = folder / "brightness"
        self._remedy = f"name a backlight in {ROOT}, as in --device sysfs:intel_backlight"
        self.most = int(_number(folder / "max_brightness", self._remedy))
        if self.most < 2:
            raise OffaxisError(f"{folder} can only be switched on and off; {self._remedy}")

    def get(self) -> int:
        # Not actual_brightness: power saving changes that one, and some drivers scale it differently.
        return min(max(int(_number(self._file, self._remedy)), 0), self.most)

    def set(self, step: int) -> None:
        try:
            self._file.write_text(f"{step}\n")
        except PermissionError:
            raise OffaxisError(
                f"no permission to write {self._file}; "
                "join the video group and let a udev rule open the file to it, "
                "as docs/guides/backlight.md shows"
            ) from None
        except OSError as error:
            raise OffaxisError(
                f"cannot write {self._file}: {error.strerror or error}; {self._remedy}"
            ) from None


class FileSensor:
    """Such as /sys/bus/iio/devices/iio:device0/in_illuminance_raw. The line absorbs its scale and offset."""

    def __init__(self, path: Path) -> None:
        # Links are kept, since one that udev makes outlasts a renumbering of the devices.
        self.name = os.fspath(path.absolute())

    def read(self) -> float:
        return _number(Path(self.name), "give --sensor a file such as IIO's in_illuminance_raw, or none")
