"""A plan's tables in one RGBA8 picture, for hosts that can bind a texture but promise no other format."""

from dataclasses import dataclass

import numpy as np

from compositor.export.baked import Baked
from compositor.gpu.programs import shader_text
from panel_model.arrays import Ints
from panel_model.errors import OffaxisError
from panel_model.pipeline.plan import Plan

_LONGEST_SIDE = 4096
"""A float counts this many squared exactly, and every GPU takes such a texture."""


def shader_body() -> str:
    """GLSL that is the same for every plan. It follows the constants, `colour_at` and `table_texel`."""
    return shader_text("export/table_picture.glsl")


@dataclass(frozen=True, eq=False)
class TablePicture:
    """The tables follow each other in reading order, the drive tables last and from a row's start.

    A texel holds a number as 256 × red + green, or a pixel's three ways or thresholds. The layout never
    depends on the drive tables' values, so a moved eye changes no constant.
    """

    constants: dict[str, int]
    """All that specialises `shader_body`, each as a `#define`."""
    texels: Ints
    """(height, width, 4) uint8, opaque."""

    @classmethod
    def of(cls, plan: Plan) -> "TablePicture":
        baked = Baked.for_shader(plan)
        arrays = dict(baked.arrays)
        tables = arrays.pop("TABLES")
        parts = {name: _texels(array, name in ("PATTERN", "THRESHOLD")) for name, array in arrays.items()}
        starts = np.cumsum([0, *map(len, parts.values())]).tolist()
        width = 256
        while width * width < starts[-1] + width + tables.size:
            width *= 2
        if width > _LONGEST_SIDE:
            raise OffaxisError(
                f"a shader's table picture holds {_LONGEST_SIDE**2} numbers, and this plan has "
                f"{starts[-1] + tables.size}; use fewer --ways or --input-bits, or drop --eye"
            )
        parts["TABLES"] = _texels(tables, False)
        starts[-1] += -starts[-1] % width
        height = -(-(starts[-1] + tables.size) // width)
        texels = np.full(height * width, 255 << 24, "<u4")
        for start, part in zip(starts, parts.values(), strict=True):
            texels[start : start + len(part)] |= part
        places = {f"{name}_AT": start for name, start in zip(parts, starts, strict=True)}
        constants = baked.constants | places | {"TEXELS_ACROSS": width, "TEXELS_DOWN": height}
        return cls(constants, texels.view(np.uint8).reshape(height, width, 4))


def _texels(array: Ints, is_tile: bool) -> Ints:
    """Red in the lowest byte."""
    if is_tile and array.shape[-1] == 3:
        return array.reshape(-1, 3) @ np.array([1, 1 << 8, 1 << 16], np.uint32)
    return array.ravel().astype(">u2").view("<u2")
