"""`offaxis verify`."""

from pathlib import Path
from typing import Annotated

import typer

from compositor.cli.messages import progress, say, solved_panel
from compositor.text import printable


def verify(
    panel: Annotated[str, typer.Option(metavar="PANEL", help="The panel whose tables are used.")] = "va",
    difference: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save a picture of the first mismatch.")
    ] = None,
) -> None:
    """Check this GPU's shaders against the reference, in every mode. Status 1 on any mismatch."""
    from compositor.gpu import verification
    from compositor.gpu.context import headless_context
    from compositor.media.image import check_output, write_image
    from panel_model.settings import flag

    if difference is not None:
        check_output(difference)
    modes, failed = list(verification.modes()), 0
    loaded = solved_panel(panel)
    context = headless_context()
    try:
        with progress("Verifying") as report:
            for done, mode in enumerate(modes):
                report(done / len(modes))
                mismatch = verification.first_mismatch(context, verification.mode_plan(loaded, mode))
                if mismatch is None:
                    continue
                flags = " ".join(f"{flag(name)} {value}" for name, value in mode.items())
                print(f"MISMATCH {flags}: {mismatch}", flush=True)
                if difference is not None and not failed:
                    write_image(difference, mismatch.difference())
                    say(f"wrote {difference}")
                failed += 1
        renderer = context.info["GL_RENDERER"]
    finally:
        context.release()
    matched = f"{len(modes) - failed} of {len(modes)} modes match the reference bit for bit"
    print(printable(f"{matched} on {renderer}, with panel {loaded.name}"))
    if failed:
        raise typer.Exit(1)
