import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from compositor.cli.messages import say
from compositor.cli.options import Options, with_settings
from compositor.text import printable
from panel_model import values

if TYPE_CHECKING:
    from panel_model.scoring.conformance import Conformance


@with_settings("target", "ambient")
def check(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Greys measured after calibration.")],
    options: Options,
    levels: Annotated[str, typer.Option(metavar="18|256", help="How many levels are judged.")] = "18",
    limit: Annotated[
        str, typer.Option(metavar="10|20", help="Percent of contrast error that passes.")
    ] = "10",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a plot: .png, .svg or .pdf.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Judge measured greys against a target.

    The target is GSDF unless another is set. The status is 1 if the greys fail.
    """
    from panel_model.formats.panels import read_readings
    from panel_model.formats.text import blaming
    from panel_model.scoring.conformance import LIMITS, judge

    count, percent = (
        values.whole((18, 256)).read("--levels", levels),
        values.whole(LIMITS).read("--limit", limit),
    )
    settings, readings = options.settings(), read_readings(file)
    ambient = readings.ambient if settings.ambient is None else settings.ambient
    target = "gsdf" if settings.target == "native" else settings.target
    measured, light = readings.greys()
    with blaming(file):
        result = judge(measured, light + ambient, readings.top, target, count)
    if plot is not None:
        from compositor.reports.conformance_plot import conformance_figure
        from compositor.reports.plots import save_plot

        save_plot(plot, conformance_figure(result, f"{printable(file.name)}: {_verdict(result, percent)}"))
    # Leaving a reading out could hide a real fault of the display.
    for note in (*readings.notes, *readings.outliers().notes(readings.names(), "kept")):
        say(note)
    report = _report(result, ambient, percent)
    print(json.dumps(report, indent=2) if as_json else f"{_table(report)}\n{_verdict(result, percent)}")
    if not report["pass"]:
        raise typer.Exit(1)


def _report(result: "Conformance", ambient: float, percent: int) -> dict[str, Any]:
    steps = zip(
        result.levels[1:], result.measured[1:], result.wanted[1:], result.jnds, result.errors, strict=True
    )
    return {
        "target": result.target,
        "ambient": ambient,
        "black": result.measured[0],
        "white": result.measured[-1],
        "luminance_ratio": result.luminance_ratio,
        "jnds": result.jnds.sum(),
        "worst_contrast_error": result.worst,
        "limit": percent / 100,
        "pass": result.passes(percent),
        "steps": [
            dict(zip(("level", "luminance", "target", "jnds", "contrast_error"), step, strict=True))
            for step in steps
        ],
    }


def _table(report: dict[str, Any]) -> str:
    steps, ratio = report["steps"], report["luminance_ratio"]
    jnds = [step["jnds"] for step in steps]
    lines = ["  level      cd/m²     target    JNDs  contrast error", f"{0:7} {report['black']:10.3f}"]
    lines += [
        "{level:7.5g} {luminance:10.3f} {target:10.3f} {jnds:7.2f} {contrast_error:+15.1%}".format(**step)
        + (" *" if abs(step["contrast_error"]) > report["limit"] else "")
        for step in steps
    ]
    lines += [
        "",
        f"Luminance: {report['black']:.4g} to {report['white']:.4g} cd/m², "
        f"with {report['ambient']:g} of ambient light",
        f"Luminance ratio: {'infinite' if ratio is None else format(ratio, '.0f')}",
        f"JNDs per step: {report['jnds'] / len(steps):.2f} on average, "
        f"from {min(jnds):.2f} to {max(jnds):.2f}; {report['jnds']:.0f} in all",
    ]
    return "\n".join(lines)


def _verdict(result: "Conformance", percent: int) -> str:
    word, side = ("PASS", "within") if result.passes(percent) else ("FAIL", "over")
    return (
        f"{word}: the worst contrast error against {result.target} at {len(result.levels)} levels is "
        f"{result.worst:.1%}, {side} the limit of {percent}%"
    )
