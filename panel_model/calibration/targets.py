"""The light that each level should give: a tone curve between the panel's black and a chosen white."""

import numpy as np

from panel_model.arrays import Floats
from panel_model.calibration import gsdf
from panel_model.calibration.white_point import white_xyz
from panel_model.errors import OffaxisError
from panel_model.panel.model import Panel
from panel_model.settings import Settings
from panel_model.vision.colour import srgb_to_linear


def target_curve(target: str, levels: Floats, black: float, white: float) -> Floats:
    """cd/m² of grey for levels from 0 to 1. Ambient light is part of `black`, `white` and the result."""
    if target == "gsdf":
        return gsdf.curve(levels, black, white)
    if target == "bt1886":
        low, high = black ** (1 / 2.4), white ** (1 / 2.4)
        return (low + levels * (high - low)) ** 2.4
    tone = srgb_to_linear(levels) if target == "srgb" else levels ** float(target.removeprefix("gamma:"))
    return black + tone * (white - black)


def ambient_light(panel: Panel, settings: Settings) -> float:
    return panel.ambient if settings.ambient is None else settings.ambient


def brightest_white(panel: Panel, temperature: float | None) -> Floats:
    """(3,) cd/m² of each channel in the brightest white of this colour temperature."""
    if temperature is None:
        return panel.white()
    shares = np.linalg.solve(panel.to_xyz(), white_xyz(temperature))
    if shares.min() > 0:
        white = shares * (panel.white() / shares).min()
        if (white > panel.emit(np.zeros(3))).all():
            return white
    raise OffaxisError(
        f"panel {panel.name} cannot mix a white of {temperature:g} K; give a --temperature nearer 6500"
    )


def target_white(panel: Panel, settings: Settings) -> Floats:
    """(3,) cd/m² of each channel at the top level, without ambient light."""
    white = brightest_white(panel, settings.temperature)
    if settings.white is None or settings.white >= white.sum():
        return white
    white = white * settings.white / white.sum()
    black = panel.emit(np.zeros(3))
    if (white <= black).any():
        raise OffaxisError(
            f"--white {settings.white:g} is lost in the black of panel {panel.name}, "
            f"{black.sum():.3g} cd/m²; give a brighter one"
        )
    return white


def target_light(panel: Panel, settings: Settings, levels: Floats) -> Floats:
    """(N, 3) head-on cd/m² without ambient light, for (N, 3) levels from 0 to 1."""
    black, white = panel.emit(np.zeros(3)), target_white(panel, settings)
    if settings.target == "native":
        tone = (panel.emit(levels) - black) / (panel.white() - black)
    else:
        ambient = ambient_light(panel, settings)
        low, high = float(black.sum()) + ambient, float(white.sum()) + ambient
        if settings.target == "gsdf" and (high <= gsdf.DARKEST or low >= gsdf.BRIGHTEST):
            raise OffaxisError(
                f"panel {panel.name} lies outside GSDF's {gsdf.DARKEST:g} to {gsdf.BRIGHTEST:g} cd/m²; "
                "check that its figures are in cd/m²"
            )
        tone = (target_curve(settings.target, levels, low, high) - low) / (high - low)
    return black + np.clip(tone, 0, 1) * (white - black)


def target_warnings(panel: Panel, settings: Settings) -> list[str]:
    found = []
    most = float(brightest_white(panel, settings.temperature).sum())
    if settings.white is not None and settings.white > most * 1.001:
        at = f" at {settings.temperature:g} K" if settings.temperature else ""
        found.append(
            f"--white {settings.white:g} is out of reach: panel {panel.name} gives {most:.4g} cd/m²{at}, "
            "so that is used; after raising the backlight, give the new white to `panel import --white`"
        )
    if settings.target == "gsdf":
        ambient = ambient_light(panel, settings)
        if panel.emit(np.zeros(3)).sum() + ambient < gsdf.DARKEST:
            found.append(
                f"GSDF starts at {gsdf.DARKEST:g} cd/m² and this black is darker, so the first step is "
                "larger than the rest; give the room's reflected light with --ambient"
            )
        if target_white(panel, settings).sum() + ambient > gsdf.BRIGHTEST:
            found.append(f"GSDF ends at {gsdf.BRIGHTEST:g} cd/m², so white is dimmed to that")
    return found
