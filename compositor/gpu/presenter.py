"""Draws a live picture, doing again only what has changed."""

from dataclasses import dataclass

import moderngl

from compositor.gpu.halftoner import Halftoner
from compositor.gpu.programs import FullscreenPass
from compositor.gpu.regions import as_area, drawing_into, in_whole_blocks
from compositor.gpu.textures import Canvas
from panel_model.pipeline.plan import Plan
from panel_model.rect import Rect

MOST_KEPT_BYTES = 300 * 2**20
"""Enough for eight phases at 4K. A plan that needs more is shaded afresh on every frame."""

_EVERYTHING = Rect(0, 0, 1 << 20, 1 << 20)


class Copier:
    """Draws a texture as it is."""

    def __init__(self, context: moderngl.Context) -> None:
        self._pass = FullscreenPass(context, "copy.frag", vertex="picture.vert")

    def draw(
        self,
        source: moderngl.Texture,
        target: moderngl.Framebuffer,
        *,
        region: Rect | None = None,
        at: tuple[int, int] = (0, 0),
        flip: bool = True,
    ) -> None:
        width, height = source.size
        region = region or Rect(0, 0, width, height)
        with drawing_into(target, region, at, height if flip else None):
            self._pass.run(
                target, source=source, area=as_area(region, flip), to_source=(1 / width, 1 / height, 0, 0)
            )

    def release(self) -> None:
        self._pass.release()


@dataclass
class _Phase:
    canvas: Canvas
    stale: Rect | None = _EVERYTHING


class Presenter:
    """A `Halftoner` that keeps each phase of an alternating plan, so that a still picture costs a copy."""

    def __init__(
        self, context: moderngl.Context, plan: Plan, target_bits: int = 8, source_bits: int = 8
    ) -> None:
        self.plan = plan
        self._context = context
        self._halftoner = Halftoner(context, plan, target_bits, source_bits)
        self._copier = Copier(context)
        # A phase is kept at the target's depth, and there is no such texture here for 10 bits.
        phases = len({self._halftoner.phase(frame) for frame in range(plan.cycle)}) if target_bits == 8 else 1
        self._bytes_per_pixel = 4 * phases if phases > 1 else None
        self._phases: dict[bytes, _Phase] = {}
        self._size = (0, 0)
        self._fresh: Rect | None = _EVERYTHING

    def swap_tables(self, plan: Plan) -> None:
        """As `Halftoner.swap_tables`. The whole picture must then be drawn again."""
        self.plan = plan
        self._halftoner.swap_tables(plan)
        self.damage()

    def damage(self, region: Rect | None = None) -> None:
        """Say that a region of the source, or all of it, has changed."""
        changed = Rect(*region or _EVERYTHING)
        self._fresh = changed.joined(self._fresh)
        for phase in self._phases.values():
            phase.stale = changed.joined(phase.stale)

    def draw(
        self,
        source: moderngl.Texture,
        target: moderngl.Framebuffer,
        frame: int = 0,
        *,
        region: Rect | None = None,
        at: tuple[int, int] = (0, 0),
        flip: bool = True,
        source_flipped: bool = False,
    ) -> None:
        """As `Halftoner.draw`."""
        if not self._worth_keeping(source.size):
            self._halftoner.draw(
                source, target, frame, region=region, at=at, flip=flip, source_flipped=source_flipped
            )
            return
        key = self._halftoner.phase(frame)
        if key not in self._phases:
            self._phases[key] = _Phase(Canvas(self._context, source.size))
        phase = self._phases[key]
        if phase.stale is not None:
            kept = phase.canvas.framebuffer
            self._halftoner.draw(source, kept, frame, region=phase.stale, source_flipped=source_flipped)
            phase.stale = None
        region = in_whole_blocks(region, self.plan.block, source.size)
        self._copier.draw(phase.canvas.texture, target, region=region, at=at, flip=flip)

    def _worth_keeping(self, size: tuple[int, int]) -> bool:
        fresh, self._fresh = self._fresh, None
        if size != self._size:
            self._drop_phases()
            self._size = size
        if self._bytes_per_pixel is None or self._bytes_per_pixel * size[0] * size[1] > MOST_KEPT_BYTES:
            return False
        # While most of the picture moves, a kept phase would be stale before it came round again.
        whole = Rect(0, 0, *size)
        return fresh is None or 2 * fresh.within(whole).area < whole.area

    def _drop_phases(self) -> None:
        for phase in self._phases.values():
            phase.canvas.release()
        self._phases.clear()

    def release(self) -> None:
        self._drop_phases()
        self._copier.release()
        self._halftoner.release()
