"""A monitor's brightness over DDC/CI, through monitorcontrol."""

import logging
import struct
import time
from collections.abc import Callable
from typing import Any, TypeVar

from panel_model.errors import OffaxisError

_LUMINANCE = 0x10  # The MCCS code of the brightness control.
_TRIES = 3
_GAP_SECONDS = 0.05  # DDC/CI's least time between commands, which monitorcontrol does not keep.
_REMEDY = "switch on DDC/CI in the monitor's menu; on Linux, load i2c-dev and join the i2c group"

Answer = TypeVar("Answer")
log = logging.getLogger(__name__)


def _library_errors(*more: type[Exception]) -> tuple[type[Exception], ...]:
    from monitorcontrol import VCPError

    # A garbled reply fails in struct.
    return VCPError, OSError, struct.error, *more


class DdcDimmer:
    writes_per_hour = 20
    """Many monitors keep brightness in an EEPROM, which wears out."""
    check_seconds = 10.0
    """Some graphics drivers stall the screen for a moment at each DDC/CI read."""

    def __init__(self, monitor: Any, number: int) -> None:
        self.name = f"ddc:{number}"
        self._monitor = monitor
        self.most = self._ask(self._read)[1]

    def get(self) -> int:
        return self._ask(self._read)[0]

    def set(self, step: int) -> None:
        self._ask(lambda: self._monitor.set_luminance(step))

    def _read(self) -> tuple[int, int]:
        # The library's own get_luminance drops the maximum, which is not always 100.
        step, most = self._monitor.vcp.get_vcp_feature(_LUMINANCE)
        if most < 2 or step > most:
            raise OSError(f"it gives a brightness of {step} out of {most}")
        return step, most

    def _ask(self, request: Callable[[], Answer]) -> Answer:
        for _ in range(_TRIES):
            time.sleep(_GAP_SECONDS)
            try:
                with self._monitor:
                    return request()
            except _library_errors(ValueError) as error:
                log.info("%s: %r", self.name, error)
                cause = error
        raise OffaxisError(f"{self.name} does not answer ({cause}); {_REMEDY}")


def _monitors() -> list[Any]:
    import monitorcontrol

    try:
        return list(monitorcontrol.get_monitors())
    except monitorcontrol.vcp.VCPPermissionError:
        # On Linux it gives up at the first bus that we may not open, though udev opens only the displays'.
        if monitors := _on_permitted_buses():
            return monitors
        raise


def _on_permitted_buses() -> list[Any]:
    """In monitorcontrol's order, so that the numbers stay."""
    import pyudev
    from monitorcontrol import Monitor
    from monitorcontrol.vcp.vcp_linux import LinuxVCP

    monitors = []
    for bus in pyudev.Context().list_devices(subsystem="i2c"):
        try:
            with LinuxVCP(bus.sys_number) as answering:
                monitors.append(Monitor(answering))
        except _library_errors() as error:
            log.info("passing over i2c-%s: %s", bus.sys_number, error)
    return monitors


def open_monitor(number: int | None) -> DdcDimmer:
    """By monitorcontrol's numbering from 1; with no number, the only one that answers."""
    try:
        monitors = _monitors()
    except _library_errors(ImportError, NotImplementedError) as error:
        raise OffaxisError(f"cannot look for DDC/CI monitors ({error}); {_REMEDY}") from None
    if not monitors:
        raise OffaxisError(f"found no DDC/CI monitor; {_REMEDY}")
    if number is not None:
        if not 1 <= number <= len(monitors):
            raise OffaxisError(f"there is no ddc:{number}; give a number from 1 to {len(monitors)}")
        return DdcDimmer(monitors[number - 1], number)

    answering = []
    for place, monitor in enumerate(monitors, 1):
        try:
            answering.append(DdcDimmer(monitor, place))
        except OffaxisError:
            continue
    if not answering:
        raise OffaxisError(f"no monitor answers over DDC/CI; {_REMEDY}")
    if len(answering) > 1:
        names = ", ".join(dimmer.name for dimmer in answering)
        raise OffaxisError(f"several monitors answer; give --device one of {names}")
    return answering[0]
