"""Draws the two sides of the comparison into textures, and only when something has changed."""

import time
from collections.abc import Iterator
from math import ceil, lcm

import moderngl
import numpy as np

from compositor.compare.footage import Slide, reduced, size_of
from compositor.compare.poster import screen_camera
from compositor.compare.session import Session
from compositor.gpu.simulator import Simulator
from compositor.gpu.surface import Surface
from compositor.ui import theme
from panel_model.scoring.simulation import Simulation
from panel_model.vision.viewpoint import Camera, Size, Viewpoint

_SECONDS_AT_A_TIME = 0.05
"""After this much drawing, the rest waits for the window's next frame."""


class _Side:
    """Remembers what each step was last run for, and runs it again only if that differs."""

    def __init__(self, context: moderngl.Context) -> None:
        self._context = context
        self._simulator: Simulator | None = None
        self._piece, self.drawn = Surface(context), Surface(context)
        self._done: dict[str, object] = {}
        self.job: Iterator[None] | None = None
        """The unfinished steps. A long cycle takes seconds on a software renderer."""
        self.seconds = self._spent = 0.0

    def _stale(self, step: str, *inputs: object) -> bool:
        stale = self._done.get(step) != inputs
        self._done[step] = inputs
        return stale

    def _ready(self, simulation: Simulation, slide: Slide) -> Simulator:
        bits, simulator = slide.full.itemsize * 8, self._simulator
        if simulator is None or (simulator.simulation, simulator.source_bits) != (simulation, bits):
            if simulator is not None:
                simulator.release()
            simulator = self._simulator = Simulator(self._context, simulation, bits)
            self._done, self.job = {}, None
        return simulator

    def simulate(self, simulation: Simulation, slide: Slide, viewpoint: Viewpoint, pane: Size) -> None:
        simulator = self._ready(simulation, slide)
        self._work()  # A job under way is finished first, or a drag or a video would starve it.
        if self.job is None and self._stale("draw", slide, viewpoint, pane):
            self._start(self._simulating(simulator, slide, viewpoint, pane))

    def _simulating(
        self, simulator: Simulator, slide: Slide, viewpoint: Viewpoint, pane: Size
    ) -> Iterator[None]:
        picture = reduced(slide.small, ceil(max(size_of(slide.small)) / simulator.longest_side))
        if self._stale("load", slide):
            yield from simulator.loading(picture)
        if self._stale("illuminate", slide, viewpoint):
            yield from simulator.illuminating(viewpoint)
        camera = screen_camera(viewpoint, picture, pane)
        simulator.photograph(camera, self.drawn.target(pane), theme.BACKDROP_LIGHT)

    def halftone(self, simulation: Simulation, slide: Slide, area: tuple[int, ...], frame: int) -> None:
        simulator = self._ready(simulation, slide)
        if self.job is not None:
            self._done, self.job = {}, None
        if not self._stale("draw", slide, area, frame % simulation.plan.cycle):
            return
        started, (left, top, right, bottom) = time.perf_counter(), area
        if self._stale("upload", slide, area):
            self._piece.upload(slide.full[top:bottom, left:right])
        source = self._piece.texture
        target = self.drawn.target(source.size, simulator.drive_type)
        simulator.halftoner.draw(source, target, frame, origin=(left, top), screen=size_of(slide.full))
        self.seconds = self._since(started)

    def _start(self, job: Iterator[None]) -> None:
        self.job, self._spent = job, 0.0
        self._work()

    def _work(self) -> None:
        if self.job is None:
            return
        started = time.perf_counter()
        for _ in self.job:
            if (spent := self._since(started)) > _SECONDS_AT_A_TIME:
                self._spent += spent
                return
        self.job, self.seconds = None, self._spent + self._since(started)

    def _since(self, started: float) -> float:
        self._context.finish()
        return time.perf_counter() - started

    def release(self) -> None:
        if self._simulator is not None:
            self._simulator.release()
        self._piece.release()
        self.drawn.release()


class Stage:
    def __init__(self, context: moderngl.Context) -> None:
        self._sides = _Side(context), _Side(context)
        self.offset = (0, 0)
        """Where in a pane the textures' top left corner goes."""
        self.camera = Camera.flat((1, 1))
        """From a pane to the session's picture."""

    @property
    def unfinished(self) -> bool:
        """`draw` has more to do; until then a texture shows what it did before."""
        return any(side.job is not None for side in self._sides)

    @property
    def seconds(self) -> float:
        """How long the GPU took over the treated side."""
        return self._sides[1].seconds

    def draw(self, session: Session, pane: Size) -> list[moderngl.Texture]:
        """The untreated and the treated texture, each to be shown pixel for pixel."""
        slide, pairs = session.footage.slide, zip(self._sides, session.treatment.sides, strict=True)
        if session.simulated:
            viewpoint = session.viewpoint
            self.offset, self.camera = (0, 0), screen_camera(viewpoint, slide.small, pane)
            for side, simulation in pairs:
                side.simulate(simulation, slide, viewpoint, pane)
        else:
            area = self._pan(session, pane)
            for side, simulation in pairs:
                side.halftone(simulation, slide, area, session.playback.frame)
        return [side.drawn.texture for side in self._sides]

    def _pan(self, session: Session, pane: Size) -> tuple[int, ...]:
        """Keep the picture in view. Returns the whole blocks that show: left, top, right, bottom."""
        size = np.array(size_of(session.picture))
        reach = np.maximum(size - pane, 0) / 2
        session.pan = tuple(np.clip(session.pan, -reach, reach).tolist())
        corner = np.floor((size - pane) / 2 + session.pan).astype(int)
        block = [lcm(*sides) for sides in zip(*(s.plan.block for s in session.treatment.sides), strict=True)]
        first = np.maximum(corner, 0) // block * block
        last = np.minimum(-(-(corner + pane) // block) * block, size)
        self.offset = tuple((first - corner).tolist())
        self.camera = Camera.flat(pane).part(tuple(corner), pane)
        return (*first.tolist(), *last.tolist())

    def release(self) -> None:
        for side in self._sides:
            side.release()
