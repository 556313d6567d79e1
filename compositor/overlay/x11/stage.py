"""The Composite overlay window, which we may share with a compositor, and what is seen beneath it."""

import logging
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import xcffib
from xcffib import composite, shape, xfixes, xproto
from xcffib.xproto import EventMask

from compositor.overlay.x11.connection import XConnection
from compositor.overlay.x11.lease import Lease
from compositor.overlay.x11.scene import Scene
from compositor.overlay.x11.wallpaper import Wallpaper
from panel_model.rect import Rect

log = logging.getLogger(__name__)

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


class _State(NamedTuple):
    compositor: int
    """The window that owns its selection, or 0."""
    mapped: bool
    """Of the overlay window."""
    children: tuple[int, ...]
    """Those of the overlay window that are not ours."""


class Stage:
    """Holds our `window` above everything, for as long as its `lease` lasts, and keeps a `scene` of
    what it hides.

    - A compositor that draws into a child of the overlay window (xfwm4, KWin, Mutter) has finished the
      picture, and that child is the scene.
    - Otherwise the scene is all top-level windows.
    - While a compositor has withdrawn the overlay window for a full-screen client there is none. To map
      it again behind that compositor's back would freeze the screen if we were killed.
    """

    def __init__(self, x: XConnection, window: int, rect: Rect) -> None:
        self._x, self._window, self._rect = x, window, rect
        self._shape: Sequence[Rect] = []
        self._overlay = 0
        self.scene: Scene | None = None
        self.bypassed = False
        self._state: _State | None = None
        self._stale, self._mapped = True, False
        self._holds_root = True
        self._redirected: tuple[int, ...] = ()
        self.lease = Lease(x)

    def _open(self) -> None:
        x, asked = self._x, []

        def take(own: XConnection) -> None:
            # First, while each window's pixels are still on the screen to be copied.
            own.composite.RedirectSubwindows(x.root, _AUTOMATIC)
            asked.append(own.composite.GetOverlayWindow(x.root))
            # When the lease ends, the server unmaps our window and takes it out of the overlay window.
            own.xfixes.ChangeSaveSet(
                xfixes.SaveSetMode.Insert,
                xfixes.SaveSetTarget.Root,
                xfixes.SaveSetMapping.Unmap,
                self._window,
            )

        self.lease.renew(take)
        self._overlay = asked[0].reply().overlay_win
        x.listen(self._overlay, EventMask.StructureNotify | EventMask.SubstructureNotify)
        x.shape.SelectInput(self._overlay, True)
        self._watch(True)
        self.lease.renew(lambda own: own.core.ReparentWindow(self._window, self._overlay, *self._rect[:2]))

    @property
    def shares_window(self) -> bool:
        """Whether a compositor draws straight into the overlay window, as picom does."""
        return self._state is not None and self._state.compositor != 0 and not self._state.children

    @property
    def hides_root(self) -> bool:
        """With no compositor, what is drawn on the root window would show but for us."""
        return self._state is not None and not self._state.compositor

    def notice(self, event: Any) -> None:
        if isinstance(event, xfixes.SelectionNotifyEvent):
            self._stale = True
        elif isinstance(event, (*_SHOWING, xproto.ConfigureNotifyEvent)):
            self._stale |= event.event == self._overlay and event.window != self._window
        elif isinstance(event, shape.NotifyEvent):
            self._stale |= event.affected_window == self._overlay and event.shape_kind == shape.SK.Bounding
        if self.scene:
            self.scene.notice(event)

    def settle(self, window_shape: Sequence[Rect]) -> None:
        """Follow a compositor that has started, stopped or stepped aside, and our window's shape."""
        if not self._overlay:
            self._open()
        if window_shape != self._shape:
            self._shape = window_shape
            self._fit()
        if not self._stale:
            return
        x, self._stale = self._x, False
        compositor, children = x.owner(COMPOSITOR), self._foreign_children()
        if not compositor:
            x.core.MapWindow(self._overlay)
        mapped = x.core.GetWindowAttributes(self._overlay).reply().map_state == xproto.MapState.Viewable
        state = _State(compositor, mapped, children)
        if state != self._state:
            log.info("the overlay window is now in %s", state)
            if compositor and self.hides_root:
                x.set_shape(self._overlay, shape.SK.Bounding, None)
            self._state = state
            if not children:  # Or it would swallow all input.
                x.set_shape(self._overlay, shape.SK.Input, [])
            self._fit()
            self._choose_scene(compositor != 0, mapped, children)
            if "compmgr" in (compositor_name(x) or ""):
                self._hide_from(compositor)
        if children:
            x.core.ConfigureWindow(self._window, xproto.ConfigWindow.StackMode, [xproto.StackMode.Above])
        self.bypassed = compositor != 0 and not (mapped and self._is_whole())

    def set_visible(self, visible: bool) -> None:
        if visible != self._mapped:
            self._mapped = visible
            self.lease.renew(
                lambda own: (own.core.MapWindow if visible else own.core.UnmapWindow)(self._window)
            )

    def release(self) -> None:
        if self.scene:
            self.scene.release()
        self._watch(False)
        self._x.listen(self._overlay, 0)
        self.lease.release()

    def _hide_from(self, compositor: int) -> None:
        """xcompmgr takes the overlay window for a client's, and would answer each frame with a repaint."""
        gone = xproto.DestroyNotifyEvent.synthetic(self._x.root, self._overlay).pack()
        self._x.core.SendEvent(False, compositor, EventMask.NoEvent, gone)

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
                if showing and state._class == xproto.WindowClass.InputOutput and child != self._window:
                    found.append(child)
        return tuple(found)

    def _fit(self) -> None:
        """With no compositor, nothing paints the overlay window outside ours, so cut that part away."""
        if self._state is not None and not self._state.compositor:
            parts = [rect.moved(*self._rect[:2]) for rect in self._shape]
            self._x.set_shape(self._overlay, shape.SK.Bounding, None if self._state.children else parts)

    def _is_whole(self) -> bool:
        """Mutter lets a window past by cutting a hole in the overlay window."""
        parts = self._x.shape.GetRectangles(self._overlay, shape.SK.Bounding).reply().rectangles
        return bool(sum(part.width * part.height for part in parts) >= self._x.extent().area)

    def _choose_scene(self, composited: bool, mapped: bool, children: tuple[int, ...]) -> None:
        x = self._x
        # Children stay redirected through a bypass, or their first frame after it would be lost beneath ours.
        self._replace_scene(root=mapped and not children, children=children)
        if self._holds_root:
            wallpaper = Wallpaper(x, composited)
            self.scene = Scene(x, x.root, [self._overlay, wallpaper.sampler], wallpaper, blending=composited)
        elif mapped:
            self.scene = Scene(x, self._overlay, [self._window], None, blending=False)

    def _replace_scene(self, root: bool, children: Sequence[int]) -> None:
        """Drop the scene, and redirect what the next one needs and nothing else."""
        if self.scene:
            self.scene.release()
            self.scene = None

        def redirect(own: XConnection) -> None:
            extension = own.composite
            if root != self._holds_root:
                (extension.RedirectSubwindows if root else extension.UnredirectSubwindows)(
                    own.root, _AUTOMATIC
                )
            for child in set(children) - set(self._redirected):
                extension.RedirectWindow(child, _AUTOMATIC)
            for child in set(self._redirected) - set(children):
                extension.UnredirectWindow(child, _AUTOMATIC)

        self.lease.renew(redirect)
        self._holds_root, self._redirected = root, tuple(children)
