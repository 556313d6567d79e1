"""Array in, array out, through the shaders."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import product
from typing import Self

import moderngl
import numpy as np

from compositor.gpu.context import headless_context
from compositor.gpu.halftoner import Halftoner
from compositor.gpu.textures import Canvas, texture_type, with_alpha
from panel_model.arrays import Ints
from panel_model.pipeline.plan import Plan

LARGEST_PIECE = 4096
"""Larger pictures go through in pieces, which bounds GPU memory whatever its texture limit."""


class OffscreenRenderer:
    """The GPU twin of `reference.render`. Without a context, it makes one and releases it on exit."""

    def __init__(self, plan: Plan, context: moderngl.Context | None = None) -> None:
        self.plan = plan
        self._owns_context = context is None
        self._context = context or headless_context()
        self._output_bits = 8 if plan.bits <= 8 else 16
        info = self._context.info
        self.piece = min(LARGEST_PIECE, info["GL_MAX_TEXTURE_SIZE"], *info["GL_MAX_VIEWPORT_DIMS"]) // 4 * 4
        self._halftoners: dict[int, Halftoner] = {}
        self._canvases: dict[tuple[int, int, int], tuple[Canvas, Canvas]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.release()

    @contextmanager
    def _current(self) -> Iterator[None]:
        # A context of our own may have lost its turn to another since the last call.
        if self._owns_context:
            with self._context:
                yield
        else:
            yield

    def render(self, picture: Ints, frame: int = 0) -> Ints:
        height, width, _ = picture.shape
        output = np.empty(picture.shape, f"uint{self._output_bits}")
        with self._current():
            for top, left in product(range(0, height, self.piece), range(0, width, self.piece)):
                area = np.s_[top : top + self.piece, left : left + self.piece]
                drawn = self._piece(picture[area], frame, (left, top), (width, height))
                for channel in range(3):
                    output[area][..., channel] = drawn[..., channel]
        return output

    def _piece(self, piece: Ints, frame: int, origin: tuple[int, int], screen: tuple[int, int]) -> Ints:
        bits, size = 8 * piece.itemsize, (piece.shape[1], piece.shape[0])
        if bits not in self._halftoners:
            self._halftoners[bits] = Halftoner(self._context, self.plan, self._output_bits, bits)
        if (bits, *size) not in self._canvases:
            # One picture has at most four sizes of piece.
            if len(self._canvases) == 4:
                self._drop_canvases()
            self._canvases[bits, *size] = (
                Canvas(self._context, size, bits),
                Canvas(self._context, size, self._output_bits),
            )
        source, target = self._canvases[bits, *size]
        source.texture.write(with_alpha(piece))
        self._halftoners[bits].draw(source.texture, target.framebuffer, frame, origin=origin, screen=screen)
        drawn = np.empty((*piece.shape[:2], 4), f"uint{self._output_bits}")
        target.framebuffer.read_into(drawn, components=4, dtype=texture_type(self._output_bits))
        return drawn

    def _drop_canvases(self) -> None:
        for pair in self._canvases.values():
            for canvas in pair:
                canvas.release()
        self._canvases.clear()

    def release(self) -> None:
        with self._current():
            self._drop_canvases()
            for halftoner in self._halftoners.values():
                halftoner.release()
            self._halftoners.clear()
        if self._owns_context:
            self._context.release()
            self._owns_context = False
