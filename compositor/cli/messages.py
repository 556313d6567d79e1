"""Progress and warnings, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from compositor.text import printable

if TYPE_CHECKING:
    from panel_model.panel.model import Panel
    from panel_model.pipeline.plan import Plan


def say(message: str) -> None:
    print(f"offaxis: {printable(message)}", file=sys.stderr, flush=True)


def warn(message: str) -> None:
    say(f"warning: {message}")


def explain(plan: "Plan") -> None:
    for note in plan.notes:
        say(note)
    for warning in plan.warnings:
        warn(warning)


@contextmanager
def progress(label: str) -> Iterator[Callable[[float], None]]:
    """Yield a function that takes the share done. The bar appears at its first call, on a terminal only."""
    bar = None

    def report(done: float) -> None:
        nonlocal bar
        if bar is None:
            from rich.console import Console
            from rich.markup import escape
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, disable=not sys.stderr.isatty())
            bar.add_task(escape(printable(label)), total=1)
            bar.start()
        bar.update(bar.task_ids[0], completed=done)

    try:
        yield report
    finally:
        if bar is not None and not bar.disable:
            bar.stop()


def solved_panel(name: str) -> "Panel":
    """Load a panel, with a progress bar if it has to be solved first."""
    from compositor.store.panels import load_panel

    with progress(f"Solving {name}") as report:
        return load_panel(name, report)
