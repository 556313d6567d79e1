"""`offaxis render`."""

from pathlib import Path
from typing import Annotated

import typer

from compositor.cli import messages
from compositor.cli.options import Options, with_settings
from panel_model import values

_BACKEND = values.choice(("gl", "cpu"))
_CODEC = values.choice(("ffv1", "h264"))


@with_settings()
def render(
    source: Annotated[Path, typer.Argument(metavar="IN", help="An image or a video.")],
    out: Annotated[
        Path, typer.Argument(metavar="OUT", help="A lossless image, numbered images (f%02d.png) or a .mkv.")
    ],
    options: Options,
    frames: Annotated[
        int | None,
        typer.Option(
            min=1, max=10**9, metavar="N", help="Frames 0 to N-1. Unset: one cycle, or all the video."
        ),
    ] = None,
    backend: Annotated[str, typer.Option(metavar="gl|cpu", help="Shaders, or their reference.")] = "gl",
    codec: Annotated[
        str,
        typer.Option(metavar="ffv1|h264", help="For a .mkv. Both are lossless; h264 is faster, and 8-bit."),
    ] = "ffv1",
) -> None:
    """Write the drive levels for an image or a video, with no display."""
    from compositor.export.rendering import open_job

    backend = _BACKEND.read("--backend", backend)
    settings = options.settings()
    job = open_job(source, out, frames, _CODEC.read("--codec", codec), settings)
    panel = messages.solved_panel(settings.panel)
    plan = messages.compiled_plan(panel, job.completed(settings))
    for warning in job.advice(plan):
        messages.warn(warning)
    with messages.progress(f"Rendering {source.name}") as progress:
        later_warnings = job.run(plan, backend, progress)
    messages.explain(plan)
    for warning in later_warnings:
        messages.warn(warning)
