"""Whole commands from start to exit, and the time to compile a plan.

Run: python -m benchmarks.startup
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

from compositor import Settings, load_panel
from compositor.media.image import write_image
from compositor.media.scene import scene
from panel_model.pipeline.compiler import compile_plan

COMMANDS = ("--help", "render in.png out.png")
PLANS = {
    "default": Settings(),
    "eight ways, cone": Settings(split="optimal", ways=8, cone=15),
    "alternated quad, 12 bits in": Settings(split="optimal", ways=8, alternate="staggered", input_bits=12),
    "viewer mode, eight ways": Settings(split="optimal", ways=8, eye=(0, 0, 500), screen=(344, 194)),
    "viewer mode, alternated quad": Settings(
        split="optimal", ways=8, alternate="staggered", eye=(0, 0, 500), screen=(344, 194)
    ),
}


def report(name: str, work: Callable[[], object]) -> None:
    """The median of five runs, after one that fills the caches."""
    times = []
    for _ in range(6):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    print(f"{name:<42}{median(times[1:]):6.2f} s")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        write_image(Path(folder, "in.png"), scene(640, 360))
        for words in COMMANDS:
            command = [sys.executable, "-m", "compositor", *words.split()]
            report(
                f"offaxis {words}",
                partial(subprocess.run, command, cwd=folder, check=True, capture_output=True),
            )
    panel = load_panel("va")
    for name, settings in PLANS.items():
        report(f"compile: {name}", partial(compile_plan, panel, settings))


if __name__ == "__main__":
    main()
