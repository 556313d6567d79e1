from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
from glfw import _GLFWvidmode

from compositor.ui import window


@pytest.mark.parametrize(("platform", "mode"), [("darwin", (1440, 900)), ("linux", (2880, 1800))])
def test_a_doubled_screen_is_counted_in_pixels(monkeypatch, platform, mode):
    """GLFW takes a Mac's mode from CGDisplayModeGetWidth, in points; Wayland's is in pixels."""
    glfw = MagicMock()
    glfw.get_video_mode().size = _GLFWvidmode.Size(*mode)
    glfw.get_monitor_physical_size.return_value = 286, 179
    glfw.get_window_pos.return_value = 0, 0
    glfw.get_window_size.return_value = 700, 400
    glfw.get_framebuffer_size.return_value = 1400, 800
    monkeypatch.setattr(window, "glfw", glfw)
    monkeypatch.setattr(window, "sys", SimpleNamespace(platform=platform))
    doubled = object.__new__(window.Window)
    doubled.handle = None
    assert doubled.monitor_size() == ((2880, 1800), (286, 179))
