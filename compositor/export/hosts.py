"""One function for each format of `export`."""

from dataclasses import dataclass
from itertools import chain

import numpy as np

from compositor.export.baked import Baked, defines, heading, rows_of
from compositor.export.table_picture import TablePicture
from compositor.export.thinning import thinned
from compositor.gpu.programs import shader_text
from panel_model.errors import OffaxisError
from panel_model.panel.model import Panel
from panel_model.pipeline.plan import Plan

MOST_CONSTANT_BYTES = 56 * 1024
"""Drivers keep a shader's constant arrays in a 64 KiB buffer, and crawl or fail past that."""


@dataclass(frozen=True)
class Export:
    text: str
    notes: tuple[str, ...] = ()


def _require_still(plan: Plan, reason: str) -> None:
    if plan.cycle > 1:
        raise OffaxisError(
            f"{reason}, so a pattern that changes each frame would flicker; "
            "give --alternate off, and --frc noise or off"
        )


def _packed(baked: Baked) -> tuple[str, bytes]:
    data, places = b"", {}
    for width in (1, 2):
        data += bytes(len(data) % 2)
        places["WIDE_FROM"] = len(data)
        for name, array in baked.arrays.items():
            if (array.max() > 255) == (width == 2):
                places[f"{name}_AT"] = len(data)
                data += array.astype(f"<u{width}").tobytes()
    return defines(baked.constants | places), data + bytes(-len(data) % 16)


def hyprland(panel: Panel, plan: Plan, monitor: int | None = None) -> Export:
    """A screen shader. Hyprland binds no texture but the screen, so the tables are constants."""
    _require_still(plan, "Hyprland draws only when something changes")
    for baked in chain([Baked.for_shader(plan)], thinned(panel, plan)):
        macros, data = _packed(baked)
        if len(data) <= MOST_CONSTANT_BYTES:
            break
    else:
        extras = {"--average": plan.averaging, "--privacy": plan.mask, "the 3D --lut": plan.cube}
        culprits = [name for name, part in extras.items() if part is not None] or ["--input-bits"]
        raise OffaxisError(
            f"a Hyprland shader has room for {MOST_CONSTANT_BYTES // 1024} KiB of tables, and these need "
            f"{len(data) // 1024}; drop {' and '.join(culprits)}"
        )
    quads = [
        f"uvec4({','.join(f'{word}u' for word in row)})" for row in rows_of(np.frombuffer(data, "<u4"), 4)
    ]
    notes = ["load it with `hyprctl keyword decoration:screen_shader FILE`"]
    if "TABLES" not in baked.arrays:
        notes.append("the tables were thinned to fit a shader, so levels differ a little from `render`'s")
    lines = (
        "#version 300 es",  # Hyprland picks its vertex shader by the file's first characters.
        heading(plan, "For decoration:screen_shader in Hyprland 0.50 or later."),
        "precision highp float;\nprecision highp int;",
        f"#define MONITOR {-1 if monitor is None else monitor}",
        macros,
        f"const uvec4 BAKED[{len(quads)}] = uvec4[{len(quads)}](",
        ",\n".join(quads),
        ");",
        shader_text("export/hyprland.glsl"),
    )
    return Export("\n".join(lines), tuple(notes))


def mpv(plan: Plan) -> Export:
    """A user shader on the last hook, after scaling, with the tables in a texture."""
    _require_still(plan, "mpv runs a shader for each frame of the video, not for each refresh")
    picture = TablePicture.of(plan)
    height, width, _ = picture.texels.shape
    lines = (
        heading(plan, "mpv --glsl-shader=FILE --dither=no VIDEO"),
        "//!HOOK OUTPUT\n//!BIND HOOKED\n//!BIND OFFAXIS_TABLES\n//!DESC offaxis",
        defines(picture.constants),
        shader_text("export/mpv.glsl"),
        f"//!TEXTURE OFFAXIS_TABLES\n//!SIZE {width} {height}",
        "//!FORMAT rgba8\n//!FILTER NEAREST",
        picture.texels.tobytes().hex(),
    )
    return Export("\n".join(lines) + "\n", ("play with `mpv --glsl-shader=FILE --dither=no VIDEO`",))


def c_header(plan: Plan) -> Export:
    """C99: the tables, and `offaxis_pixel`, which uses them."""
    baked = Baked.of(plan)
    lines = [heading(plan), "#ifndef OFFAXIS_PLAN_H\n#define OFFAXIS_PLAN_H\n"]
    lines.append("#include <stddef.h>\n#include <stdint.h>\n")
    lines.append(defines(baked.constants, "OFFAXIS_"))
    for name, array in baked.arrays.items():
        shape = " * ".join(map(str, array.shape))
        lines.append(f"\nstatic const {array.dtype}_t offaxis_{name.lower()}[1L * {shape}] = {{")
        lines += [f"    {', '.join(map(str, row))}," for row in rows_of(array, 16)]
        lines.append("};")
    lines += ["", shader_text("export/halftone.h"), "#endif\n"]
    size = sum(array.nbytes for array in baked.arrays.values())
    return Export("\n".join(lines), (f"the tables take {size} bytes",))


def csv(plan: Plan) -> Export:
    """The drive tables, in codes with their exact fractions."""
    sets, ways, _, levels = plan.tables.shape
    drives = plan.tables.transpose(0, 1, 3, 2).reshape(-1, 3) / (1 << plan.fraction_bits)
    places = np.ndindex(sets // plan.variants, plan.variants, ways, levels)
    lines = ["zone,variant,way,level,red,green,blue"] + [
        f"{zone},{variant},{way},{level / (1 << plan.level_shift):g},{red:.12g},{green:.12g},{blue:.12g}"
        for (zone, variant, way, level), (red, green, blue) in zip(places, drives.tolist(), strict=True)
    ]
    is_whole_story = plan.selector is None and plan.mask is None and plan.cube is None
    note = "colour or place picks among these tables; `export c` also holds what picks"
    return Export("\n".join(lines) + "\n", () if is_whole_story else (note,))
