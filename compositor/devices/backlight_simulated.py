"""The panel model's lamp as a device: dimmer, sensor, meter and clock in one."""

import numpy as np

from panel_model.arrays import Floats
from panel_model.calibration.backlight_line import Line
from panel_model.calibration.backlight_loop import record_points
from panel_model.panel.model import SRGB_SHARES
from panel_model.physics.backlight import output, sensor_reading
from panel_model.physics.parameters import Backlight, Sensor


class SimulatedBacklight:
    """Time passes only in `sleep`. The lamp starts cold, at the age that its parameters give."""

    writes_per_hour = 120
    check_seconds = 2.0

    def __init__(self, name: str, lamp: Backlight, sensor: Sensor, most: int = 1023) -> None:
        self.name = name
        self._lamp, self._sensor, self.most = lamp, sensor, most
        self._step = round(lamp.brightness * most)
        self._seconds = 0.0
        self._noise = np.random.default_rng(0)
        self.age_hours = lamp.age_hours

    def get(self) -> int:
        return self._step

    def set(self, step: int) -> None:
        self._step = step

    def read(self) -> float:
        return sensor_reading(self._sensor, self._light(), self._noise)

    def white(self) -> float:
        """What a meter would show, in cd/m²."""
        return float(self._lamp.white * self._light() @ SRGB_SHARES)

    def monotonic(self) -> float:
        return self._seconds

    def sleep(self, seconds: float) -> None:
        self._seconds += seconds
        self.age_hours += seconds / 3600

    def factory_line(self) -> Line:
        """The line of this lamp when it was new and warm, from full and least brightness."""
        new = SimulatedBacklight(self.name, self._lamp, self._sensor, self.most)
        new.sleep(20 * 60 * self._lamp.warm_up_minutes)
        new.age_hours = 0
        return Line(record_points(new, new, (0, 1), lambda _: new.white()), sensor=self.name)

    def _light(self) -> Floats:
        return output(self._lamp, self._step / self.most, self._seconds / 60, self.age_hours)
