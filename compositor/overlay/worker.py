"""Computes what the cache lacks in a process of its own.

In ours, a fit would hold the interpreter's lock against drawing, and keep SciPy and its arrays in memory for
as long as the overlay runs. Run as a program, this is that process.
"""

import logging
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from compositor.store.cache import NotCachedError, only_from_cache
from panel_model.errors import OffaxisError

T = TypeVar("T")


def can_reopen(path: Path) -> bool:
    """A pipe can be read only once, and a descriptor's name means nothing to another process."""
    return os.path.isfile(path) and not str(path).startswith(("/dev/", "/proc/"))  # noqa: PTH113 (long names)


def fetch_or_compute(
    function: Callable[..., T], *arguments: Any, progress: Callable[[float], None] | None
) -> T:
    """`function(*arguments, progress)`, for a function that keeps its results in the cache."""
    with suppress(NotCachedError), only_from_cache():
        return function(*arguments, progress)
    # The worker must import what we did, and nothing from the current folder.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    command, pipe = [sys.executable, "-P", "-m", __name__], subprocess.PIPE
    with (
        suppress(OSError, EOFError, pickle.UnpicklingError),
        subprocess.Popen(
            command,
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.DEVNULL,
            env=environment,
            start_new_session=True,
        ) as worker,
    ):
        assert worker.stdin and worker.stdout
        pickle.dump((function, arguments), worker.stdin)
        worker.stdin.flush()
        while True:
            match pickle.load(worker.stdout):
                case "progress", done if progress:
                    progress(done)
                case "log", name, level, text:
                    logging.getLogger(name).log(level, "%s", text)
                case "error", text:
                    raise OffaxisError(text)
                case "result", result:
                    return result
    raise OffaxisError("the process that compiles the settings ended early; it may have run out of memory")


def _serve() -> None:
    function, arguments = pickle.load(sys.stdin.buffer)
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # Or a library's chatter would pass for a reply.

    def reply(*message: Any) -> None:
        replies.write(pickle.dumps(message))
        replies.flush()

    class Forwarder(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            reply("log", record.name, record.levelno, self.format(record))

    def end_with_overlay() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=end_with_overlay, daemon=True).start()
    logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[Forwarder()])
    try:
        reply("result", function(*arguments, lambda done: reply("progress", done)))
    except OffaxisError as error:
        reply("error", str(error))
    except Exception as error:
        logging.getLogger("compositor.overlay.worker").exception("failed")
        reply("error", f"compiling the settings failed with {error!r:.200}; --verbose tells where")


if __name__ == "__main__":
    _serve()
