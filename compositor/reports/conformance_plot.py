"""The picture that `check --plot` draws."""

import numpy as np
from matplotlib.figure import Figure

from panel_model.scoring.conformance import LIMITS, Conformance


def conformance_figure(result: Conformance, title: str) -> Figure:
    figure = Figure(figsize=(13, 4.2), layout="constrained")
    figure.suptitle(title, parse_math=False)
    light, error, jnds = figure.subplots(1, 3)
    middles = (result.levels[1:] + result.levels[:-1]) / 2
    dots = {"marker": "o", "markersize": 4 if len(middles) < 50 else 1.5, "linestyle": "none"}

    light.plot(result.levels, result.wanted, color="0.5", label=result.target)
    light.plot(result.levels, result.measured, label="measured", **dots)
    light.set_yscale("log", nonpositive="mask")
    light.set(title="Luminance, with ambient light", ylabel="cd/m²")
    light.legend()

    for limit, colour in zip(LIMITS[::-1], ("#fbeccb", "#d5ecd4"), strict=True):
        error.axhspan(-limit, limit, color=colour, label=f"±{limit}%")
    error.plot(middles, 100 * result.errors, **dots)
    reach = max(25, 110 * result.worst)
    error.set(title="Contrast error of each step", ylabel="%", ylim=(-reach, reach))
    error.legend(ncols=2)

    jnds.plot(middles, result.jnds / np.diff(result.levels), **dots)
    jnds.update_datalim([(0, 0)])
    jnds.set(title="Just-noticeable differences", ylabel="JNDs per level")
    for axes in (light, error, jnds):
        axes.set_xlabel("level")
        axes.grid(alpha=0.3)
    return figure
