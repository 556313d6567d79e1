"""Textures that follow the size of what is put in them."""

import moderngl

from compositor.gpu.textures import texture_type, with_alpha
from panel_model.arrays import Ints
from panel_model.vision.viewpoint import Size


class Surface:
    """A texture, top row first, that can be filled from an array or drawn on."""

    def __init__(self, context: moderngl.Context, *, smooth: bool = False) -> None:
        self._context = context
        self._filter = moderngl.LINEAR if smooth else moderngl.NEAREST
        self._framebuffer: moderngl.Framebuffer | None = None
        self.texture = context.texture((1, 1), 1, dtype="u1")  # Matches no request, so the first replaces it.

    def upload(self, picture: Ints) -> moderngl.Texture:
        """Take an (H, W, 3) uint8 or uint16 picture."""
        self._become((picture.shape[1], picture.shape[0]), texture_type(8 * picture.itemsize))
        self.texture.write(with_alpha(picture))
        return self.texture

    def target(self, size: Size, dtype: str = "f1") -> moderngl.Framebuffer:
        """A framebuffer over the whole texture. What it held is kept if size and type are unchanged."""
        self._become(size, dtype)
        if self._framebuffer is None:
            self._framebuffer = self._context.framebuffer(self.texture)
        self._framebuffer.viewport = self._framebuffer.scissor = (0, 0, *size)
        return self._framebuffer

    def _become(self, size: Size, dtype: str) -> None:
        if (self.texture.size, self.texture.dtype) == (size, dtype):
            return
        self.release()
        self.texture = self._context.texture(size, 4, dtype=dtype)
        self.texture.filter = self._filter, self._filter
        self.texture.repeat_x = self.texture.repeat_y = False
        self.texture.swizzle = "RGB1"

    def release(self) -> None:
        if self._framebuffer is not None:
            self._framebuffer.release()
            self._framebuffer = None
        self.texture.release()
