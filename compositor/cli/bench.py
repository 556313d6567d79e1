"""`offaxis bench`."""

from pathlib import Path
from typing import Annotated

import typer

from compositor.cli.messages import solved_panel
from panel_model import values


def bench(
    image: Annotated[
        Path | None, typer.Argument(help="Tiled to 1080p. Default: a photograph.", show_default=False)
    ] = None,
    seconds: Annotated[str, typer.Option(metavar="NUMBER", help="How long to measure for.")] = "10",
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
    """Time the pass on this GPU against a shader that only copies the frame."""
    import json
    from statistics import median

    from compositor.gpu import benchmark
    from compositor.gpu.context import headless_context
    from compositor.media.image import read_image

    duration = values.number(0, 3600).read("--seconds", seconds)
    picture = read_image(image or benchmark.stock_photograph()).flattened()
    picture = benchmark.tiled((picture >> (8 * picture.itemsize - 8)).astype("uint8"), benchmark.FULL_HD)
    panel = solved_panel("va")
    context = headless_context()
    try:
        renderer = context.info["GL_RENDERER"]
        times = benchmark.time_cases(context, panel, picture, duration)
    finally:
        context.release()

    ratios, memory = benchmark.ratios_to_copy(times), benchmark.peak_memory()
    medians = {name: 1000 * median(each) for name, each in times.items()}
    rounds = len(times["copy"])
    if as_json:
        results = {
            "renderer": renderer,
            "size": benchmark.FULL_HD,
            "rounds": rounds,
            "median_ms": medians,
            "ratio_to_copy": ratios,
            "peak_memory_mib": memory,
        }
        print(json.dumps(results, indent=2))
        return
    print(
        f"{renderer}, 1080p, medians of {rounds} rounds" + (f", {memory:.0f} MiB at peak" if memory else "")
    )
    print(f"{'case':<18}{'ms':>8}{'× copy':>8}{'target':>8}\n{'copy':<18}{medians['copy']:8.2f}{1:8.2f}")
    for name, case in benchmark.CASES.items():
        print(f"{name:<18}{medians[name]:8.2f}{ratios[name]:8.2f}{case.target:8.2f}  {case.meaning}")
