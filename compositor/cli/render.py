"""`offaxis render`."""

import signal
from pathlib import Path
from typing import Annotated

import typer

from compositor.cli import messages
from compositor.cli.options import Options, with_settings
from panel_model import values

_BACKEND = values.choice(("gl", "cpu"))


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
) -> None:
    """Write the drive levels for an image or a video, with no display."""
    from compositor.export.rendering import open_job
    from compositor.store.plans import make_plan

    backend = _BACKEND.read("--backend", backend)
    settings = options.settings()
    job = open_job(source, out, frames, settings)
    panel = messages.solved_panel(settings.panel)
    plan = make_plan(panel, job.fitted(settings))
    for warning in job.advice(plan):
        messages.warn(warning)
    # So that `kill` removes the unfinished file, as Ctrl-C does.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with messages.progress(f"Rendering {source.name}") as progress:
            shortfall = job.run(plan, backend, progress)
    finally:
        signal.signal(signal.SIGTERM, before)
    messages.explain(plan)
    if shortfall:
        messages.warn(shortfall)
