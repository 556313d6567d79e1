"""Panels for the viewer's tests."""

import numpy as np

from panel_model.panel.model import SRGB_SHARES, Panel, Response


def awkward_panel():
    """Uneven axes, 33 levels, wide primaries, a slow fall, and no symmetry to hide a wrong sign."""
    h, v = np.array([-60.0, -20, 0, 13, 45, 70]), np.array([-50.0, -7, 0, 30])
    across, up = h[None, :, None, None], v[:, None, None, None]
    gamma = np.array([2.2, 2.4, 2.0]) - np.abs(across) / 70 - across / 300 - up / 60
    dimming = np.cos(np.radians(across)) * np.cos(np.radians(up)) ** 2
    light = (0.002 + np.linspace(0, 1, 33)[:, None] ** gamma) * dimming * SRGB_SHARES * 250
    levels = np.linspace(0, 1, 5)
    excess = 0.08 * np.abs(levels**2 - levels[:, None] ** 2)
    response = Response(np.array([1 / 120, 1 / 30]), levels, np.stack([excess, excess / 2]))
    primaries = np.array([[0.68, 0.32], [0.265, 0.69], [0.15, 0.06]])
    return Panel("awkward", light, h, v, primaries=primaries, response=response)
