from pathlib import Path
from typing import Annotated

import typer

from compositor.cli.messages import warn
from compositor.cli.options import Options, with_settings
from compositor.cli.panel import PanelName, loaded
from compositor.text import printable
from panel_model.errors import OffaxisError
from panel_model.files import refuse_overwriting


@with_settings("target", "ambient", "white", "temperature", "match", "bits", "input_bits")
def calibrate(
    panel: PanelName,
    output: Annotated[
        Path, typer.Option("-o", "--output", metavar="FILE", help="A .csv, .cal or .cube file.")
    ],
    options: Options,
    backlight: Annotated[
        bool, typer.Option("--backlight", help="The backlight will give --white, so the LUT need not dim.")
    ] = False,
    tinted: Annotated[
        bool, typer.Option("--tinted", help="Round the channels together: finer greys, faintly tinted.")
    ] = False,
) -> None:
    """Write the look-up table that takes a panel to a target."""
    import numpy as np

    from compositor.store.panels import panel_file
    from panel_model.calibration.targets import target_warnings
    from panel_model.formats.luts import write_curves
    from panel_model.pipeline import tone
    from panel_model.pipeline.calibration_curves import (
        fitted_curves,
        tinted_codes,
        whole_codes,
        with_backlight_at,
    )

    settings = options.settings()
    refuse_overwriting(output, [panel_file(panel)])
    display = loaded(panel)
    if backlight:
        if settings.white is None:
            raise OffaxisError("--backlight needs the white that it will be set to; add --white in cd/m²")
        display = with_backlight_at(display, settings.white, settings.temperature)
    curves = fitted_curves(display, settings)
    depth_is_given = "bits" in options.flags or "bits" in settings.changed()
    if tinted:
        curves = tinted_codes(display, curves, settings)
    elif output.suffix.lower() == ".csv" or settings.match != "nearest" or depth_is_given:
        curves = whole_codes(curves, settings)
    warnings = target_warnings(display, settings)
    write_curves(output, curves, settings.bits)

    if tone.is_native(settings):
        warnings.append("the native target changes nothing; give a --target, --white or --temperature")
    for warning in warnings:
        warn(warning)
    black, white = display.emit(curves[[0, -1]]).sum(axis=1)
    greys = len(np.unique(np.rint(curves * ((1 << settings.bits) - 1)), axis=0))
    print(
        f"{printable(str(output))}: {settings.target} from {black:.3g} to {white:.4g} cd/m²; "
        f"{greys} of {len(curves)} greys stay distinct at {settings.bits} bits without dithering"
    )
