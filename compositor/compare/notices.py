"""The comparison window's words: the plan's notes, the status line, messages and the list of keys."""

from collections.abc import Iterator
from contextlib import contextmanager

from slimgui import imgui

from compositor.compare.keys import Binding
from compositor.compare.session import Session
from compositor.text import ASSUMED_PANEL, printable
from compositor.ui import theme
from compositor.ui.gui import Gui, button
from panel_model.rect import Rect

_FLAGS = imgui.WindowFlags
_FLOATING = _FLAGS.NO_TITLE_BAR | _FLAGS.NO_MOVE | _FLAGS.ALWAYS_AUTO_RESIZE | _FLAGS.NO_FOCUS_ON_APPEARING
_HINTS = "H all keys  ·  V view  ·  W wipe  ·  M magnifier  ·  drop an image or a video here"
_FULL_STRENGTH = "This is full strength. By default the overlay goes only as far as stays invisible."
_FLICKER_WARNING = (
    "The pattern changes on every frame, which can cause headaches, or seizures in people with "
    "photosensitive epilepsy. One frame is held until you start it; Esc stops it again."
)


def show_footer(session: Session, frame_seconds: float, busy: bool) -> None:
    """Fill the current ImGui window."""
    status = "Working…" if busy else f"Frame {frame_seconds * 1000:.1f} ms"
    imgui.align_text_to_frame_padding()
    imgui.text_colored(theme.ACCENT if busy else theme.TEXT, status)
    imgui.set_item_tooltip("The time that the GPU took to draw the treated side.")
    imgui.same_line(9.5 * imgui.get_font_size())
    label, left = "Set up my screen", imgui.get_cursor_pos_x()
    right = imgui.get_window_size()[0] - imgui.get_style().window_padding[0]
    width = imgui.calc_text_size(label)[0] + 2 * imgui.get_font_size()
    imgui.text_disabled(_HINTS if left + imgui.calc_text_size(_HINTS)[0] + width < right else "H all keys")
    imgui.same_line(right - width)
    session.wants_setup = button(label, width, lit=session.panel_is_assumed)
    imgui.set_item_tooltip("Close this window, and find out what your own screen is.")

    imgui.begin_child("notes")
    plan = session.treatment.plan
    for warning in (*_own_warnings(session), *plan.warnings):
        _wrapped(_sentence(warning), theme.CAUTION)
    if session.request.compiled != session.settings:
        _wrapped(_FULL_STRENGTH, theme.QUIET)
    for note in reversed(plan.notes):  # What was chosen matters more than where the panel came from.
        _wrapped(_sentence(note), theme.QUIET)
    imgui.end_child()


def _own_warnings(session: Session) -> Iterator[str]:
    if session.panel_is_assumed:
        yield ASSUMED_PANEL
    if session.tracker.problem:
        yield session.tracker.problem
    yield from session.source.warnings
    rate, refresh = session.playback.cycle_rate, session.refresh
    if rate and refresh and rate < 0.9 * refresh:
        yield f"only {rate:.0f} of {refresh:.0f} frames a second are shown, which adds flicker"
    if not session.simulated and session.treatment.plan.bits > 8:
        yield "this window rounds the 10-bit codes to 8 bits; the magnifier gives them in full"


def show_notices(session: Session, gui: Gui, room: Rect, keys: list[Binding]) -> None:
    """Whatever floats over the pictures."""
    centre, width = room.centre[0], min(room.size[0] * 0.85, 640 * gui.scale)
    low = (centre, room.bottom - 16 * gui.scale)
    if session.message is not None:
        with _floating("message", low, 1):
            error = session.message.is_error
            _wrapped(_sentence(session.message.text), theme.BAD if error else theme.GOOD, width)
            if imgui.button("Close"):
                session.message = None
    elif (progress := session.progress) is not None:
        with _floating("solving", low, 1):
            imgui.text(f"{progress[0]}, once only…")
            imgui.progress_bar(progress[1], (340 * gui.scale, 0))
    elif session.would_flicker and not session.flicker_allowed:
        with _floating("flicker", low, 1):
            with gui.font(1.15, bold=True):
                imgui.text_colored(theme.CAUTION, "These settings flicker")
            _wrapped(_FLICKER_WARNING, theme.TEXT, width)
            if imgui.button("Start (Enter)"):
                session.flicker_allowed = True

    if session.show_keys:
        with _floating("keys", room.centre, 0.5):
            imgui.push_style_var(imgui.StyleVar.ITEM_SPACING, (0, 2 * gui.scale))
            for binding in keys:
                imgui.text_colored(theme.ACCENT, binding.label)
                imgui.same_line(9 * imgui.get_font_size())
                imgui.text(binding.meaning)
            imgui.pop_style_var()


@contextmanager
def _floating(name: str, place: tuple[float, float], pivot: float) -> Iterator[None]:
    imgui.set_next_window_pos(place, pivot=(0.5, pivot))
    imgui.begin(name, flags=_FLOATING)
    yield
    imgui.end()


def _wrapped(text: str, colour: theme.Colour, width: float = 0) -> None:
    imgui.push_text_wrap_pos(width)
    imgui.text_colored(colour, text)
    imgui.pop_text_wrap_pos()


def _sentence(text: str) -> str:
    """Messages are written for a terminal, after a prefix. A leading file name keeps its case."""
    first = text.partition(" ")[0]
    return printable(text[:1].upper() + text[1:] if first.isalpha() else text)
