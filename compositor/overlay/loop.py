"""The overlay's main loop, the same on every platform. It sleeps unless something has happened."""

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
from compositor.overlay.desktop import MONITORS_CHANGED, Desktop, Monitor
from compositor.overlay.painter import Painter
from compositor.overlay.status import monitor_status
from compositor.overlay.treatment import Progress, Recipe, Treatment, treatments
from compositor.store.config import Config
from compositor.store.shortcuts import EYE_MOVES, EYE_STEP_MM, Shortcut, shortcuts
from panel_model.errors import OffaxisError

LOOK_AROUND_SECONDS = 2.0
"""No event tells of a new gamma ramp or root colour, or that the machine has slept."""


@dataclass
class _Job:
    """One round of compiling plans, off the drawing thread."""

    recipe: Recipe
    monitors: list[Monitor]
    reloads: list[Request]
    treatments: list[Treatment] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


class Overlay:
    """`say` takes one line for the user. Other threads and signal handlers may only `post`."""

    def __init__(
        self,
        desktop: Desktop,
        recipe: Recipe,
        read_config: Callable[[], Config],
        say: Callable[[str], None],
        progress: Progress,
    ) -> None:
        self._desktop, self._recipe, self._read_config = desktop, recipe, read_config
        self._say, self._progress = say, progress
        self._inbox: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._monitors = desktop.monitors()
        self._treatments: list[Treatment] | None = None
        """None until the first plans have come."""
        self._painters: list[Painter] = []
        self._keys: dict[str, Shortcut] = {}
        self._refused_keys: list[str] = []
        self._said: dict[str, list[str]] = {}
        self._on, self._wiped, self._running = True, False, True
        self._outdated, self._compiling = True, False
        self._reloads: list[Request] = []
        self._awaiting_frame: list[Request] = []
        self._looked, self._wall_offset = -math.inf, time.time() - time.monotonic()
        self.stop_requests: list[Request] = []
        """To be answered once the desktop is back."""

    def post(self, work: Callable[[], None]) -> None:
        self._inbox.put(work)
        self._desktop.wake()

    def run(self) -> None:
        names = [monitor.name for monitor in self._monitors]
        if self._recipe.only and not set(names) & set(self._recipe.only):
            raise OffaxisError(f"there is no monitor {self._recipe.only[0]}; give one of {', '.join(names)}")
        self._bind(self._recipe.config, with_eye=False)
        while self._running:
            self._compile_next()
            due = min([self._looked + LOOK_AROUND_SECONDS, *(painter.due for painter in self._painters)])
            happened = self._desktop.wait(max(0.0, due - time.monotonic()))
            if MONITORS_CHANGED in happened:
                self._follow_monitors()
            for action in happened:
                self._act(action)
            while self._running and not self._inbox.empty():
                self._inbox.get()()
            if time.monotonic() >= self._looked + LOOK_AROUND_SECONDS:
                self._look_around()
            self._paint()

    def quit(self) -> None:
        self._running = False

    def suspend(self) -> None:
        """Ctrl-Z. A stopped overlay would be a frozen screen."""
        self._uncover()
        os.kill(os.getpid(), signal.SIGSTOP)
        self._follow_monitors()
        self._show()

    def serve(self, request: Request) -> None:
        if request.command == "stop":
            self.stop_requests.append(request)
            self.quit()
        elif request.command == "reload":
            self._reloads.append(request)
        else:
            self._act(request.command)
            self._awaiting_frame.append(request)

    def _act(self, action: str) -> None:
        if action == "quit":
            self.quit()
        elif action == "toggle":
            self._on = not self._on
            self._show()
        elif action == "wipe":
            self._wiped = not self._wiped
            for painter in self._painters:
                painter.wipe(self._wiped)
        elif action in EYE_MOVES:
            steps = zip(self._recipe.eye_offset, EYE_MOVES[action][1], strict=True)
            right, up, out = (offset + EYE_STEP_MM * step for offset, step in steps)
            self._recipe = replace(self._recipe, eye_offset=(right, up, out))
            self._outdated = True

    def _paint(self) -> None:
        for painter in self._painters:
            painter.paint(time.monotonic)
            if painter.clock:
                self._report_pacing(painter.treatment.monitor.name, painter.clock.problem)
        requests, self._awaiting_frame = self._awaiting_frame, []
        for request in requests:
            request.answer(self._status())

    def _follow_monitors(self) -> None:
        if (monitors := self._desktop.monitors()) != self._monitors:
            self._monitors, self._outdated = monitors, True
            self._uncover()

    def _look_around(self) -> None:
        self._looked = time.monotonic()
        before, self._wall_offset = self._wall_offset, time.time() - self._looked
        if abs(self._wall_offset - before) > LOOK_AROUND_SECONDS:
            # The machine has slept, and some drivers wake with their textures lost.
            self._uncover()
            self._show()
        monitors = [painter.treatment.monitor for painter in self._painters]
        ramps = (self._about(each, ramp_advice(self._desktop.ramp(each))) for each in monitors)
        self._warn("surroundings", [*self._desktop.look_around(), *filter(None, ramps)])

    def _compile_next(self) -> None:
        if self._compiling or not (self._outdated or self._reloads):
            return
        job = _Job(self._recipe, self._monitors, [])
        if not self._outdated:
            job.reloads, self._reloads = self._reloads, []
        self._outdated, self._compiling = False, True
        threading.Thread(target=self._compile, args=(job,), daemon=True).start()

    def _compile(self, job: _Job) -> None:
        try:
            if job.reloads:
                job.recipe = replace(job.recipe, config=self._read_config(), eye_offset=(0, 0, 0), panels={})
            job.treatments, job.problems = treatments(
                job.recipe, job.monitors, self._desktop.bits, self._progress
            )
        except OffaxisError as error:
            job.problems = [str(error)]
        except Exception as error:
            self.post(partial(_raise, error))
            return
        self.post(partial(self._adopt, job))

    def _adopt(self, job: _Job) -> None:
        self._compiling = False
        starting = self._treatments is None
        if not job.problems or not (starting or job.reloads):
            try:
                config = job.recipe.config
                self._bind(config, with_eye=any(each.plan.settings.eye for each in job.treatments))
            except OffaxisError as error:
                job.problems.append(str(error))
        if job.problems and starting:
            raise OffaxisError(job.problems[0])
        if job.problems and job.reloads:
            refusal = f"{job.problems[0]} (the running settings are unchanged)"
            self._say(f"warning: {refusal}")
            for request in job.reloads:
                request.answer({"error": refusal})
            return
        if job.reloads:
            self._recipe = job.recipe
            self._awaiting_frame += job.reloads
        self._treatments = job.treatments
        self._show()
        self._explain(job)
        self._explain_keys()

    def _bind(self, config: Config, with_eye: bool) -> None:
        keys = shortcuts(config.keys, with_eye=with_eye)
        if keys == self._keys:
            return
        refused = self._desktop.bind(keys)
        if "quit" in refused:
            self._desktop.bind(self._keys)
            raise OffaxisError(
                f"the quit key {keys['quit']} is taken by another program or missing from the keyboard; "
                "set another as quit under [keys] in the config file"
            )
        self._keys, self._refused_keys = keys, refused

    def _explain_keys(self) -> None:
        keys = {action: key for action, key in self._keys.items() if action not in self._refused_keys}
        meanings = {"quit": "quits", "toggle": "turns the effect off and on", "wipe": "compares halves"}
        lines = [", ".join(f"{keys[name]} {meaning}" for name, meaning in meanings.items() if name in keys)]
        if moves := [f"{keys[name]} {name.removeprefix('eye-')}" for name in EYE_MOVES if name in keys]:
            lines.append(f"to move the eye: {', '.join(moves)}")
        self._tell("keys", lines)
        taken = (f"the {action} key {self._keys[action]}" for action in self._refused_keys)
        self._warn("taken", (f"{key} is taken by another program; set another under [keys]" for key in taken))

    def _explain(self, job: _Job) -> None:
        notes, warnings = [], list(job.problems)
        for each in job.treatments:
            eye = each.plan.settings.eye
            own = [*each.plan.notes, *(["the eye is at --eye {:g},{:g},{:g}".format(*eye)] if eye else [])]
            notes += [self._about(each.monitor, note) for note in own]
            warnings += [self._about(each.monitor, warning) for warning in each.warnings]
        named = {*job.recipe.only, *job.recipe.config.monitors}
        for name in sorted(named - {monitor.name for monitor in job.monitors}):
            notes.append(f"no monitor called {name} is connected now; `offaxis doctor` lists those that are")
        if not any(each.has_effect for each in job.treatments):
            notes.append("these settings change nothing on any monitor that is connected now")
        self._tell("notes", notes)
        self._warn("plans", warnings)

    def _show(self) -> None:
        """Make the screen follow the treatments."""
        treatments = self._treatments if self._on and self._treatments else []
        wanted = [each for each in treatments if each.has_effect and each.monitor in self._monitors]
        monitors = [each.monitor for each in wanted]
        if monitors == [painter.treatment.monitor for painter in self._painters]:
            for painter, treatment in zip(self._painters, wanted, strict=True):
                painter.change(treatment)
            return
        self._uncover()
        if wanted:
            for surface, treatment in zip(self._desktop.cover(monitors), wanted, strict=True):
                self._painters.append(Painter(surface, treatment, self._desktop.bits, self._recipe.force))
                if self._wiped:
                    self._painters[-1].wipe(True)
            self._looked = -math.inf

    def _uncover(self) -> None:
        while self._painters:
            self._painters.pop().release()
        self._desktop.uncover()

    def _report_pacing(self, name: str, problem: str | None) -> None:
        topic = f"pacing {name}"
        if problem:
            remedy = "showing the still pattern until they are steady (--force alternates regardless)"
            self._warn(topic, [f"{name}: {problem}; {remedy}"])
        elif self._said.pop(topic, None):
            self._say(f"{name}: refreshes are steady, so the pattern alternates")

    def _about(self, monitor: Monitor, text: str) -> str:
        return f"{monitor.name}: {text}" if text and len(self._monitors) > 1 else text

    def _tell(self, topic: str, lines: list[str]) -> None:
        """Say each line once, for as long as it stays true."""
        for line in lines:
            if line not in self._said.get(topic, ()):
                self._say(line)
        self._said[topic] = lines

    def _warn(self, topic: str, lines: Iterable[str]) -> None:
        self._tell(topic, [f"warning: {line}" for line in lines])

    def _status(self) -> dict[str, Any]:
        painters = {painter.treatment.monitor: painter for painter in self._painters}
        lines = [line for topic in self._said.values() for line in topic]
        return {
            "pid": os.getpid(),
            "on": self._on,
            "wiped": self._wiped,
            "compiling": self._compiling or self._outdated,
            **self._desktop.describe(),
            "keys": {action: str(key) for action, key in self._keys.items()},
            "monitors": [monitor_status(monitor, painters.get(monitor)) for monitor in self._monitors],
            "warnings": [line.removeprefix("warning: ") for line in lines if line.startswith("warning: ")],
        }


def _raise(error: Exception) -> None:
    raise error
