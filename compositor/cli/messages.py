"""Progress, warnings and the log, on standard error."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from compositor.text import printable

if TYPE_CHECKING:
    from panel_model.panel.model import Panel
    from panel_model.pipeline.plan import Plan
    from panel_model.settings import Settings

_LOGGERS = "compositor", "panel_model", "py.warnings"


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


def compiled_plan(panel: "Panel", settings: "Settings") -> "Plan":
    """Make a plan, with a progress bar if it has to be fitted first."""
    from compositor.store.plans import make_plan

    with progress(f"Fitting to {panel.name}") as report:
        return make_plan(panel, settings, report)


class _LogFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        return printable(f"[{record.relativeCreated / 1000:8.3f}] {record.name}: {record.message}")


@contextmanager
def logging_shown(verbose: bool) -> Iterator[None]:
    """Print all that our own packages log, and Python's warnings, or none of it."""
    handler = logging.StreamHandler() if verbose else logging.NullHandler()
    handler.setFormatter(_LogFormatter())
    levels = {logger: logger.level for logger in map(logging.getLogger, _LOGGERS)}
    for logger, level in levels.items():
        logger.addHandler(handler)
        logger.setLevel(logging.DEBUG if verbose else level)
    try:
        yield
    finally:
        for logger, level in levels.items():
            logger.removeHandler(handler)
            logger.setLevel(level)
