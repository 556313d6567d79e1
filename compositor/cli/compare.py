"""`offaxis compare`."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from compositor.cli import messages
from compositor.cli.options import Options, with_settings
from panel_model.files import refuse_overwriting

_WITHOUT_A_WINDOW = "write the comparison to a file with `offaxis compare --save FILE.png`"


@with_settings()
def compare(
    options: Options,
    source: Annotated[
        Path | None, typer.Argument(metavar="[IMAGE|VIDEO]", help="Without one, a built-in scene.")
    ] = None,
    save: Annotated[
        Path | None,
        typer.Option(metavar="FILE.png", help="Write the labelled comparison instead; needs no display."),
    ] = None,
) -> None:
    """Show the untreated picture beside the treated one, live, from any simulated angle."""
    if save is None:
        _open_window(source, options)
    else:
        _write(source, options, save)


def _open_window(source: Path | None, options: Options) -> None:
    from compositor.compare.comparison import run_comparison
    from compositor.compare.footage import open_footage, with_depth
    from compositor.compare.session import Session
    from compositor.compare.treatment import Treatment
    from compositor.ui.gl_window import require_display
    from compositor.ui.window import Window
    from panel_model.vision.viewpoint import USUAL_SCREEN

    settings = options.settings()
    with closing(open_footage(source)) as footage:
        require_display(_WITHOUT_A_WINDOW)
        # Before the window opens, so that a bad flag is an error like any other command's.
        # The session puts the monitor's size in place of the usual one.
        first = with_depth(settings, footage).with_hints(screen=USUAL_SCREEN if settings.eye else None)
        with messages.progress(f"Solving {settings.panel}") as progress:
            treatment = Treatment.prepare(first, progress=progress)
        with (
            Window("offaxis", (1400, 800), remedy=_WITHOUT_A_WINDOW) as window,
            closing(Session(window, settings, treatment, footage, options.config_path)) as session,
        ):
            if window.scale > 1:
                session.open(source)  # Again, with more pixels.
            run_comparison(window, session)


def _write(source: Path | None, options: Options, out: Path) -> None:
    from compositor.compare.footage import open_footage, size_of, with_depth
    from compositor.compare.poster import poster
    from compositor.compare.treatment import Treatment
    from compositor.media.image import check_output, write_image
    from compositor.store.plans import input_files
    from panel_model.vision.viewpoint import Viewpoint

    settings = options.settings()
    check_output(out)
    refuse_overwriting(out, [source, *input_files(settings)])
    # Twice the window's pixels, which is nearer to what a real screen has.
    with closing(open_footage(source, scale=2)) as footage:
        slide = footage.slide
        settings = with_depth(settings, footage).on_screen(size_of(slide.full))
    with messages.progress(f"Solving {settings.panel}") as progress:
        treatment = Treatment.prepare(settings, progress=progress)
    messages.explain(treatment.plan)
    for warning in footage.warnings:
        messages.warn(warning)
    viewpoint = Viewpoint.of(
        treatment.plan.settings, settings.angle or treatment.panel.side, size_of(slide.small)
    )
    write_image(out, poster(treatment, slide.small, viewpoint))
    print(f"Wrote the simulated comparison to {messages.printable(str(out.absolute()))}")
