"""The Composite overlay window, which we may share with a compositor, and what is seen beneath it."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import xcffib
from xcffib import composite, shape, xfixes, xproto
from xcffib.xproto import EventMask

from compositor.overlay.x11.connection import XConnection
from compositor.overlay.x11.scene import Scene
from compositor.overlay.x11.wallpaper import Wallpaper
from panel_model.rect import Rect

COMPOSITOR = "_NET_WM_CM"
# The server goes on painting what is redirected this way, so nothing freezes if we are killed.
_AUTOMATIC = composite.Redirect.Automatic
_SHOWING = (xproto.MapNotifyEvent, xproto.UnmapNotifyEvent, xproto.ReparentNotifyEvent)


def compositor_name(x: XConnection) -> str | None:
    if not (owner := x.owner(COMPOSITOR)):
        return None
    # Mutter names only the window that stands for it as the window manager.
    manager = x.number_property(x.root, "_NET_SUPPORTING_WM_CHECK") or owner
    name = (
        x.property(owner, "_NET_WM_NAME")
        or x.property(owner, "WM_NAME")
        or x.property(manager, "_NET_WM_NAME")
    )
    return name.decode(errors="replace") or "unnamed"


class Stage:
    """Holds `windows` above everything, and keeps a `scene` of what they hide.

    - A compositor that draws into a child of the overlay window (xfwm4, KWin, Mutter) has finished the
      picture, and that child is the scene.
    - Otherwise the scene is all top-level windows.
    - While a compositor has withdrawn the overlay window for a full-screen client there is none. To map
      it again behind that compositor's back would freeze the screen if we were killed.
    """

    def __init__(self, x: XConnection, windows: dict[int, Rect]) -> None:
        self._x, self._windows = x, windows
        self._shown = dict(windows)
        self.scene: Scene | None = None
        self.bypassed = False
        self._state: tuple[int, bool, tuple[int, ...]] | None = None
        self._stale = True
        self._redirected: tuple[int, ...] = ()
        # First, while each window's pixels are still on the screen to be copied.
        x.composite.RedirectSubwindows(x.root, _AUTOMATIC)
        self._holds_root = True
        self._overlay: int = x.composite.GetOverlayWindow(x.root).reply().overlay_win
        x.listen(self._overlay, EventMask.StructureNotify | EventMask.SubstructureNotify)
        x.shape.SelectInput(self._overlay, True)
        self._watch(True)
        self.settle()
        for window, rect in reversed(windows.items()):
            x.core.ReparentWindow(window, self._overlay, rect.x, rect.y)
            x.core.MapWindow(window)

    @property
    def shares_window(self) -> bool:
        """Whether a compositor draws straight into the overlay window, as picom does."""
        return self._state is not None and self._state[0] != 0 and not self._state[2]

    def notice(self, event: Any) -> None:
        if isinstance(event, xfixes.SelectionNotifyEvent):
            self._stale = True
        elif isinstance(event, (*_SHOWING, xproto.ConfigureNotifyEvent)):
            self._stale |= event.event == self._overlay and event.window not in self._windows
        elif isinstance(event, shape.NotifyEvent):
            self._stale |= event.affected_window == self._overlay and event.shape_kind == shape.SK.Bounding
        if self.scene:
            self.scene.notice(event)

    def settle(self) -> None:
        """Follow a compositor that has started, stopped or stepped aside."""
        if not self._stale:
            return
        x, self._stale = self._x, False
        compositor, children = x.owner(COMPOSITOR), self._foreign_children()
        if not compositor:
            x.core.MapWindow(self._overlay)
        mapped = x.core.GetWindowAttributes(self._overlay).reply().map_state == xproto.MapState.Viewable
        state = (compositor, mapped, children)
        if state != self._state:
            was_alone = self._state is not None and not self._state[0]
            self._state = state
            if compositor and was_alone:
                x.set_shape(self._overlay, shape.SK.Bounding, None)
            if not children:  # Or it would swallow all input.
                x.set_shape(self._overlay, shape.SK.Input, [])
            self._fit()
            self._choose_scene(compositor != 0, mapped, children)
        if children:
            for window in reversed(self._windows):
                x.core.ConfigureWindow(window, xproto.ConfigWindow.StackMode, [xproto.StackMode.Above])
        self.bypassed = compositor != 0 and not (mapped and self._is_whole())

    def reveal(self, window: int, rect: Rect) -> None:
        place = self._windows[window]
        self._shown[window] = rect.moved(place.x, place.y)
        self._x.set_shape(window, shape.SK.Bounding, [rect])
        self._fit()

    def release(self) -> None:
        x = self._x
        for window in self._windows:
            x.core.UnmapWindow(window)
            x.core.ReparentWindow(window, x.root, 0, 0)
        self._watch(False)
        x.listen(self._overlay, 0)
        x.composite.ReleaseOverlayWindow(x.root)
        self._replace_scene(root=False, children=())

    def _watch(self, on: bool) -> None:
        x, mask = self._x, xfixes.SelectionEventMask
        changes = mask.SetSelectionOwner | mask.SelectionWindowDestroy | mask.SelectionClientClose
        x.xfixes.SelectSelectionInput(x.root, x.selection(COMPOSITOR), changes if on else 0)
        x.listen_to_root(contents=on)

    def _foreign_children(self) -> tuple[int, ...]:
        x, found = self._x, []
        for child in x.core.QueryTree(self._overlay).reply().children:
            with suppress(xcffib.Error):
                state = x.core.GetWindowAttributes(child).reply()
                showing = state.map_state != xproto.MapState.Unmapped
                if showing and state._class == xproto.WindowClass.InputOutput and child not in self._windows:
                    found.append(child)
        return tuple(found)

    def _fit(self) -> None:
        """With no compositor, nothing paints the overlay window outside ours, so cut that part away."""
        if self._state is not None and not self._state[0]:
            parts = None if self._state[2] else list(self._shown.values())
            self._x.set_shape(self._overlay, shape.SK.Bounding, parts)

    def _is_whole(self) -> bool:
        """Mutter lets a window past by cutting a hole in the overlay window."""
        parts = self._x.shape.GetRectangles(self._overlay, shape.SK.Bounding).reply().rectangles
        return bool(sum(part.width * part.height for part in parts) >= self._x.extent().area)

    def _choose_scene(self, composited: bool, mapped: bool, children: tuple[int, ...]) -> None:
        x = self._x
        # Children stay redirected through a bypass, or their first frame after it would be lost beneath ours.
        self._replace_scene(root=mapped and not children, children=children)
        if self._holds_root:
            self.scene = Scene(x, x.root, [self._overlay], Wallpaper(x, composited), blending=composited)
        elif mapped:
            self.scene = Scene(x, self._overlay, self._windows, None, blending=False)

    def _replace_scene(self, root: bool, children: Sequence[int]) -> None:
        """Drop the scene, and redirect what the next one needs and nothing else."""
        x = self._x
        if self.scene:
            self.scene.release()
            self.scene = None
        if root != self._holds_root:
            (x.composite.RedirectSubwindows if root else x.composite.UnredirectSubwindows)(x.root, _AUTOMATIC)
        for child in set(children) - set(self._redirected):
            x.composite.RedirectWindow(child, _AUTOMATIC)
        for child in set(self._redirected) - set(children):
            x.composite.UnredirectWindow(child, _AUTOMATIC)
        self._holds_root, self._redirected = root, tuple(children)
