import monitorcontrol
import pytest

from compositor.devices import backlight_sysfs


@pytest.fixture(autouse=True)
def sysfs(tmp_path, monkeypatch):
    """An empty backlight class. No test sees the machine's own, or its monitors."""
    root = tmp_path / "class" / "backlight"
    root.mkdir(parents=True)
    monkeypatch.setattr(backlight_sysfs, "ROOT", root)
    monkeypatch.setattr(monitorcontrol, "get_monitors", list)
    return root
