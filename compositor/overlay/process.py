"""The overlay as a process: one per display, its signals and its socket, and every way out."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial

from compositor.overlay.control import ControlServer
from compositor.overlay.desktop import NEVER_RUN_ON_WINDOWS
from compositor.overlay.loop import Overlay
from compositor.overlay.planning import OverlayOptions, Progress
from compositor.overlay.session import detect_session, open_desktop
from compositor.store.config import Config
from panel_model.errors import OffaxisError


def run_overlay(
    options: OverlayOptions,
    read_config: Callable[[], Config],
    capture: str,
    say: Callable[[str], None],
    progress: Progress,
) -> None:
    """Run until told to stop. Call it on the main thread."""

    def tell(line: str) -> None:
        with suppress(OSError):  # The terminal that started us may be long gone.
            say(line)

    def on_display_lost() -> None:
        cleanup.close()
        tell("the display has closed, so the overlay ends")

    @contextmanager
    def bar(label: str) -> Iterator[Callable[[float], None] | None]:
        # Its thread may never finish, and a bar left open would keep the terminal's cursor hidden.
        with cleanup.push(ExitStack()) as opened:
            yield opened.enter_context(progress(label))

    cleanup = ExitStack()
    session = detect_session()
    if session.name == "windows":
        tell(f"warning: {NEVER_RUN_ON_WINDOWS}")
    desktop = open_desktop(session, capture, options.force, on_display_lost)
    try:
        if not desktop.claim():
            raise OffaxisError(
                "an overlay is already running on this display; end it with `offaxis ctl stop`"
            )
        overlay = Overlay(desktop, options, read_config, tell, bar)
        cleanup.callback(ControlServer(lambda request: overlay.post(partial(overlay.serve, request))).close)
        interrupted = _listen_to_signals(overlay)
        overlay.run()
    except Exception:
        if not desktop.lost:
            raise
        on_display_lost()
        return
    finally:
        cleanup.close()
        desktop.close()
    for request in overlay.stop_requests:
        request.answer({"stopped": True})
    if interrupted:
        raise KeyboardInterrupt


def _listen_to_signals(overlay: Overlay) -> list[int]:
    """Signals wait their turn, so that none lands in mid-frame. Returns the Ctrl-Cs, as they come."""
    interrupts: list[int] = []

    def handle(work: Callable[[], None], number: int, _: object) -> None:
        if number == signal.SIGINT:
            interrupts.append(number)
            # Should the loop be stuck, a second Ctrl-C ends the process at once.
            signal.signal(number, signal.SIG_DFL)
        overlay.post(work)

    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK", "SIGTSTP"):
        number = getattr(signal, name, None)
        under_nohup = name == "SIGHUP" and number and signal.getsignal(number) == signal.SIG_IGN
        if number and not under_nohup:
            signal.signal(number, partial(handle, overlay.suspend if name == "SIGTSTP" else overlay.quit))
    return interrupts
