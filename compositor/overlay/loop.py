"""The overlay's main loop, the same on every desktop. It sleeps unless something has happened."""

import logging
import math
import os
import queue
import signal
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from compositor.overlay.advice import ramp_advice
from compositor.overlay.control import Request
from compositor.overlay.desktop import MONITORS_CHANGED, Desktop, Monitor, MonitorPlan
from compositor.overlay.eye import MovingEye
from compositor.overlay.keys import KeyBindings
from compositor.overlay.notices import Notices
from compositor.overlay.planning import Compiled, OverlayOptions, Progress, compile_plans
from compositor.store.config import Config
from compositor.store.shortcuts import EYE_MOVES
from panel_model.errors import OffaxisError

log = logging.getLogger(__name__)

POLL_SECONDS = 2.0
"""No event tells of a new gamma ramp or root colour, or that the machine has slept."""


@dataclass
class _Job:
    """One round of compiling plans, off the drawing thread."""

    options: OverlayOptions
    monitors: list[Monitor]
    reloads: list[Request]
    compiled: Compiled = field(default_factory=Compiled)
    errors: list[str] = field(default_factory=list)


class Overlay:
    """`say` takes one line for the user. Other threads and signal handlers may only `post`."""

    def __init__(
        self,
        desktop: Desktop,
        options: OverlayOptions,
        read_config: Callable[[], Config],
        say: Callable[[str], None],
        progress: Progress,
    ) -> None:
        self._desktop, self._options, self._read_config = desktop, options, read_config
        self._notices, self._progress = Notices(say), progress
        self._keys = KeyBindings(desktop)
        self._eye = MovingEye(desktop)
        self._inbox: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._monitors = desktop.monitors()
        self._plans: list[MonitorPlan] | None = None
        """As compiled; None until the first have come."""
        self._shown: list[MonitorPlan] = []
        self._on, self._wiped, self._running = True, False, True
        self._outdated, self._compiling = True, False
        self._reloads: list[Request] = []
        self._awaiting_frame: list[Request] = []
        self._next_poll = -math.inf
        self.stop_requests: list[Request] = []
        """To be answered once the desktop is back."""

    def post(self, work: Callable[[], None]) -> None:
        self._inbox.put(work)
        self._desktop.wake()

    def run(self) -> None:
        names = [monitor.name for monitor in self._monitors]
        if self._options.only and not set(names) & set(self._options.only):
            raise OffaxisError(f"there is no monitor {self._options.only[0]}; give one of {', '.join(names)}")
        self._keys.bind(self._options.config.keys, with_eye=False)
        try:
            while self._running:
                self._turn()
        finally:
            self._eye.track([])

    def _turn(self) -> None:
        self._compile_next()
        happened = self._desktop.wait(max(0.0, min(self._next_poll, self._eye.due) - time.monotonic()))
        if MONITORS_CHANGED in happened:
            self._follow_monitors()
        for action in happened:
            self._act(action)
        while self._running and not self._inbox.empty():
            self._inbox.get()()
        if time.monotonic() >= self._eye.due:
            self._move_eye()
        if time.monotonic() >= self._next_poll:
            self._poll()
        self._draw()

    def quit(self) -> None:
        self._running = False

    def suspend(self) -> None:
        """Ctrl-Z. A stopped overlay would be a frozen screen."""
        self._desktop.show([], self._wiped)
        self._eye.track([])
        os.kill(os.getpid(), signal.SIGSTOP)
        self._follow_monitors()
        self._show()

    def serve(self, request: Request) -> None:
        log.info("ctl %s", request.command)
        if request.command == "stop":
            self.stop_requests.append(request)
            self.quit()
        elif request.command == "reload":
            self._reloads.append(request)
        else:
            self._act(request.command)
            self._awaiting_frame.append(request)

    @property
    def _wanted(self) -> list[MonitorPlan]:
        return [each for each in self._plans or () if self._on and each.monitor in self._monitors]

    def _show(self) -> None:
        self._shown = self._eye.place(self._wanted)
        log.info("treating %s", [each.monitor.name for each in self._shown])
        self._desktop.show(self._shown, self._wiped)
        self._eye.track(self._wanted)
        self._next_poll = -math.inf

    def _move_eye(self) -> None:
        before, self._shown = self._shown, self._eye.place(self._wanted)
        if self._shown == before:
            return
        if math.isinf(self._desktop.eye_interval):
            self._show()
        else:
            self._desktop.move_eye(self._shown)

    def _act(self, action: str) -> None:
        if action == "quit":
            self.quit()
        elif action == "toggle":
            self._on = not self._on
            self._show()
        elif action == "wipe":
            self._wiped = not self._wiped
            self._show()
        elif action in EYE_MOVES:
            self._eye.step(action)
            self._explain_eye()
        elif action == "recentre":
            self._eye.recentre()
            self._explain_eye()

    def _draw(self) -> None:
        self._desktop.draw()
        warnings = [*self._desktop.warnings(), *self._eye.warnings()]
        self._notices.update("desktop", self._desktop.notes(), warnings)
        requests, self._awaiting_frame = self._awaiting_frame, []
        for request in requests:
            request.answer(self._status())

    def _follow_monitors(self) -> None:
        if (monitors := self._desktop.monitors()) != self._monitors:
            log.info("the monitors are now %s", monitors)
            self._monitors, self._outdated = monitors, True
            self._desktop.show([], self._wiped)  # A surface may depend on the whole layout.
            self._show()

    def _poll(self) -> None:
        self._next_poll = time.monotonic() + POLL_SECONDS
        self._desktop.poll()
        ramps = ((each.monitor, ramp_advice(self._desktop.ramp(each.monitor))) for each in self._shown)
        self._notices.update("ramps", warnings=self._named(ramps))

    def _compile_next(self) -> None:
        if self._compiling or not (self._outdated or self._reloads):
            return
        job = _Job(self._options, self._monitors, [])
        if not self._outdated:
            job.reloads, self._reloads = self._reloads, []
        self._outdated, self._compiling = False, True
        threading.Thread(target=self._compile, args=(job,), daemon=True).start()

    def _compile(self, job: _Job) -> None:
        try:
            if job.reloads:
                job.options = replace(job.options, config=self._read_config(), panels={})
            job.compiled = compile_plans(
                job.options, job.monitors, self._desktop.bits, self._progress, self._desktop.can_alternate
            )
            job.errors = self._named(job.compiled.errors)
        except OffaxisError as error:
            job.errors = [str(error)]
        except Exception as error:
            self.post(partial(_raise, error))
            return
        self.post(partial(self._adopt, job))

    def _adopt(self, job: _Job) -> None:
        self._compiling = False
        starting, plans = self._plans is None, job.compiled.plans
        if not job.errors or not (starting or job.reloads):
            try:
                self._keys.bind(job.options.config.keys, any(each.plan.viewer for each in plans))
            except OffaxisError as error:
                job.errors.append(str(error))
        if job.errors and starting:
            raise OffaxisError(job.errors[0])
        if job.errors and job.reloads:
            refusal = f"{job.errors[0]} (the running settings are unchanged)"
            self._notices.say(f"warning: {refusal}")
            for request in job.reloads:
                request.answer({"error": refusal})
            return
        if job.reloads:
            self._options = job.options
            self._eye.reset()
            self._awaiting_frame += job.reloads
        self._plans = plans
        self._show()
        self._explain(job)

    def _explain(self, job: _Job) -> None:
        notes = self._named(job.compiled.notes)
        named = {*job.options.only, *job.options.config.monitors}
        for name in sorted(named - {monitor.name for monitor in job.monitors}):
            notes.append(f"no monitor called {name} is connected now; `offaxis doctor` lists those that are")
        if not job.compiled.plans:
            notes.append("these settings change nothing on any monitor that is connected now")
        self._notices.update("plans", notes, [*job.errors, *self._named(job.compiled.warnings)])
        self._explain_eye()
        self._notices.update("keys", self._keys.notes(), self._keys.warnings())

    def _explain_eye(self) -> None:
        places = ((each.monitor, self._eye.resting(each.plan)) for each in self._plans or ())
        lines = (
            (monitor, "the eye is at --eye {:g},{:g},{:g}".format(*eye)) for monitor, eye in places if eye
        )
        self._notices.update("eye", self._named(lines))

    def _named(self, lines: Iterable[tuple[Monitor, str]]) -> list[str]:
        several = len(self._monitors) > 1
        return [f"{monitor.name}: {text}" if several else text for monitor, text in lines if text]

    def _status(self) -> dict[str, Any]:
        return {
            "pid": os.getpid(),
            "on": self._on,
            "wiped": self._wiped,
            "compiling": self._compiling or self._outdated,
            **self._desktop.status(),
            "tracking": self._eye.status(),
            "keys": self._keys.status(),
            "monitors": list(map(self._monitor_status, self._monitors)),
            "warnings": self._notices.warnings,
        }

    def _monitor_status(self, monitor: Monitor) -> dict[str, Any]:
        status = {"name": monitor.name, **monitor.rect._asdict(), "refresh": monitor.refresh}
        shown = next((each for each in self._shown if each.monitor == monitor), None)
        if shown is None:
            return status | {"treated": False}
        status |= {"treated": True, "settings": vars(shown.plan.settings), "alternating": False}
        return status | self._desktop.monitor_status(monitor)


def _raise(error: Exception) -> None:
    raise error
