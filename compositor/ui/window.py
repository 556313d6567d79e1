"""A GLFW window with a moderngl context. Every size and place is in physical pixels."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import glfw
import moderngl

from compositor.gpu.context import make_exact
from compositor.ui.events import Button, Dropped, Event, Exposed, Key, Pointer, Typed, Wheel
from panel_model.errors import OffaxisError

# Python sees Ctrl-C only when GLFW returns, so no wait lasts longer than this.
_LONGEST_WAIT = 0.25

_KEY_WORDS = {
    getattr(glfw, f"KEY_{word.upper()}"): word
    for word in (
        "left", "right", "up", "down", "page_up", "page_down", "home", "end",
        "space", "enter", "escape", "tab", "backspace", "delete", "f1", "f11",
    )
} | {glfw.KEY_KP_ENTER: "enter", glfw.KEY_KP_ADD: "+", glfw.KEY_KP_SUBTRACT: "-"}  # fmt: skip


class Window:
    """A context manager. `size` is for a screen of ordinary density, and grows on a denser one.

    `remedy` ends the error raised when there is no display or no OpenGL: what the user can do without.
    """

    def __init__(self, title: str, size: tuple[int, int], *, fullscreen: bool = False, remedy: str = ""):
        require_display(remedy)
        otherwise = f", or {remedy}" if remedy else ""
        self.handle = _create(title, size, otherwise)
        glfw.make_context_current(self.handle)
        glfw.swap_interval(1)
        moderngl.init_context(GlfwLoader())
        self.context = make_exact(moderngl.get_context())
        self._events: list[Event] = [Exposed()]
        self._windowed: tuple[int, ...] | None = None
        self._listen()
        glfw.show_window(self.handle)
        if fullscreen:
            self.toggle_fullscreen()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.context.release()
        glfw.terminate()

    @property
    def size(self) -> tuple[int, int]:
        """Never below 1×1, even when minimised."""
        width, height = glfw.get_framebuffer_size(self.handle)
        return max(width, 1), max(height, 1)

    @property
    def scale(self) -> float:
        """How much larger than usual the user wants text: 2 on a HiDPI screen."""
        return float(glfw.get_window_content_scale(self.handle)[0]) or 1.0

    @property
    def closing(self) -> bool:
        return bool(glfw.window_should_close(self.handle))

    @property
    def minimised(self) -> bool:
        return bool(glfw.get_window_attrib(self.handle, glfw.ICONIFIED))

    @property
    def refresh(self) -> float | None:
        """Hertz, where the monitor says."""
        monitor = self._monitor()
        hertz = glfw.get_video_mode(monitor).refresh_rate if monitor else 0
        return float(hertz) if 10 <= hertz <= 1000 else None

    def monitor_size(self) -> tuple[tuple[int, int], tuple[float, float]] | None:
        """Pixels and millimetres of the monitor that holds the window, where it reports a credible size."""
        monitor = self._monitor()
        if not monitor:
            return None
        pixels, millimetres = glfw.get_video_mode(monitor).size, glfw.get_monitor_physical_size(monitor)
        if min(millimetres) < 30:  # Projectors give nothing, or an aspect ratio such as 16×9.
            return None
        return (pixels.width, pixels.height), (float(millimetres[0]), float(millimetres[1]))

    def events(self, wait: float = _LONGEST_WAIT) -> list[Event]:
        """What has happened. With nothing to report, sleep until something does, or briefly at most."""
        try:
            with _interrupt_held_back():
                if wait > 0 and not self._events:
                    glfw.wait_events_timeout(min(wait, _LONGEST_WAIT))
                else:
                    glfw.poll_events()
        except UnicodeDecodeError as error:  # pyGLFW takes a dropped file's name for UTF-8.
            self._events.append(Dropped((Path(os.fsdecode(error.object)),)))
        events, self._events = self._events, []
        return events

    def wake(self) -> None:
        """End the sleep in `events`, from any thread."""
        glfw.post_empty_event()

    def target(self) -> moderngl.Framebuffer:
        """The window's framebuffer, set to draw on all of it."""
        screen = self.context.screen
        screen.viewport = screen.scissor = (0, 0, *self.size)
        screen.use()
        return screen

    def present(self) -> None:
        """Show what was drawn, at the next refresh where the driver keeps to them."""
        glfw.swap_buffers(self.handle)

    def close(self) -> None:
        glfw.set_window_should_close(self.handle, True)

    def set_title(self, title: str) -> None:
        glfw.set_window_title(self.handle, title)

    def toggle_fullscreen(self) -> None:
        if self._windowed is not None:
            x, y, width, height = self._windowed
            glfw.set_window_monitor(self.handle, None, x, y, width, height, glfw.DONT_CARE)  # type: ignore[arg-type]
            self._windowed = None
        elif monitor := self._monitor():
            self._windowed = (*glfw.get_window_pos(self.handle), *glfw.get_window_size(self.handle))
            mode = glfw.get_video_mode(monitor)
            glfw.set_window_monitor(self.handle, monitor, 0, 0, *mode.size, mode.refresh_rate)

    def _monitor(self) -> Any:
        """The monitor under the window's centre; the primary one where positions are hidden (Wayland)."""
        (x, y), (width, height) = glfw.get_window_pos(self.handle), glfw.get_window_size(self.handle)
        for monitor in glfw.get_monitors():
            (left, top), size = glfw.get_monitor_pos(monitor), glfw.get_video_mode(monitor).size
            if 0 <= x + width // 2 - left < size.width and 0 <= y + height // 2 - top < size.height:
                return monitor
        return glfw.get_primary_monitor()

    def _listen(self) -> None:
        def report(event: Event) -> None:
            self._events.append(event)

        def key(_: Any, code: int, scancode: int, action: int, modifiers: int) -> None:
            shift, control = bool(modifiers & glfw.MOD_SHIFT), bool(modifiers & glfw.MOD_CONTROL)
            report(
                Key(_key_name(code, scancode), action != glfw.RELEASE, action == glfw.REPEAT, shift, control)
            )

        def pointer(_: Any, x: float, y: float) -> None:
            # Wayland and macOS count the pointer in points, not pixels.
            density = self.size[0] / max(glfw.get_window_size(self.handle)[0], 1)
            report(Pointer((x * density, y * density)))

        def crossed(_: Any, entered: int) -> None:
            if entered:
                pointer(_, *glfw.get_cursor_pos(self.handle))
            elif not any(glfw.get_mouse_button(self.handle, number) for number in range(3)):
                report(Pointer(None))

        def dropped(_: Any, names: list[str]) -> None:
            report(Dropped(tuple(map(Path, names))))

        handle = self.handle
        glfw.set_key_callback(handle, key)
        glfw.set_cursor_pos_callback(handle, pointer)
        glfw.set_cursor_enter_callback(handle, crossed)
        glfw.set_char_callback(handle, lambda _, code: report(Typed(chr(code))))
        glfw.set_mouse_button_callback(
            handle, lambda _, which, action, __: report(Button(which, bool(action)))
        )
        glfw.set_scroll_callback(handle, lambda _, right, up: report(Wheel(right, up)))
        glfw.set_drop_callback(handle, dropped)  # type: ignore[arg-type]
        glfw.set_window_refresh_callback(handle, lambda *_: report(Exposed()))
        glfw.set_framebuffer_size_callback(handle, lambda *_: report(Exposed()))
        glfw.set_window_content_scale_callback(handle, lambda *_: report(Exposed()))


class GlfwLoader:
    """Lets GLFW find OpenGL for moderngl, whose own search needs libraries that may not be installed."""

    def load_opengl_function(self, name: str) -> Any:
        return glfw.get_proc_address(name) or 0

    def __enter__(self) -> None: ...

    def __exit__(self, *_: object) -> None: ...

    def release(self) -> None: ...


def require_display(remedy: str = "") -> None:
    """Start GLFW. Call this before slow work, so that a missing display is reported at once."""
    otherwise = f", or {remedy}" if remedy else ""
    glfw.ERROR_REPORTING = "ignore"
    if sys.platform == "linux" and not (os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")):
        raise OffaxisError(f"there is no display (DISPLAY is not set); run this on a desktop{otherwise}")
    if not glfw.init():
        raise OffaxisError(f"cannot open the display ({last_error()}); run this on a desktop{otherwise}")


def _create(title: str, size: tuple[int, int], otherwise: str) -> Any:
    for hint, value in {
        glfw.CONTEXT_VERSION_MAJOR: 3,
        glfw.CONTEXT_VERSION_MINOR: 3,
        glfw.OPENGL_PROFILE: glfw.OPENGL_CORE_PROFILE,
        glfw.OPENGL_FORWARD_COMPAT: True,
        glfw.SCALE_TO_MONITOR: True,
        glfw.AUTO_ICONIFY: False,
        glfw.VISIBLE: False,
        glfw.DEPTH_BITS: 0,
        glfw.STENCIL_BITS: 0,
        glfw.ALPHA_BITS: 0,
    }.items():
        glfw.window_hint(hint, value)
    glfw.window_hint_string(glfw.X11_CLASS_NAME, "offaxis")
    handle = glfw.create_window(*size, title, None, None)
    if not handle:
        cause = last_error()
        glfw.terminate()
        raise OffaxisError(
            f"OpenGL 3.3 is not available on this display ({cause}); install a driver "
            f"(Debian or Ubuntu: apt install libgl1 libglx-mesa0 libgl1-mesa-dri){otherwise}"
        )
    if monitor := glfw.get_primary_monitor():
        _, _, room_across, room_down = glfw.get_monitor_workarea(monitor)
        width, height = glfw.get_window_size(handle)
        glfw.set_window_size(handle, min(width, room_across or width), min(height, room_down or height))
    return handle


def last_error() -> str:
    description = glfw.get_error()[1]
    return os.fsdecode(description) if description else "no reason given"


def _key_name(code: int, scancode: int) -> str:
    if code in _KEY_WORDS:
        return _KEY_WORDS[code]
    name = glfw.get_key_name(code, scancode)
    if name and name.isascii():
        return str(name).lower()
    # On a layout with no Latin letters, a key stands for the letter at its place on a US keyboard.
    return chr(code).lower() if 32 < code < 127 else ""


@contextmanager
def _interrupt_held_back() -> Iterator[None]:
    """Raise Ctrl-C after the block: raised inside one of GLFW's callbacks, it would be printed and lost."""
    ours = threading.current_thread() is threading.main_thread()
    if not ours or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    caught = []
    signal.signal(signal.SIGINT, lambda *_: caught.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if caught:
        raise KeyboardInterrupt
