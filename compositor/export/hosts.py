"""One function for each format of `export`."""

import hashlib
import io
import os
import re
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from PIL import Image

from compositor.export.baked import Baked, defines, heading, reads_neighbours, rows_of
from compositor.export.hyprland import EVERY_MONITOR, THINNED, UPRIGHT_SINCE, packed, screen_shader
from compositor.export.table_picture import TablePicture
from compositor.gpu.programs import shader_text
from compositor.process import interrupts_deferred
from panel_model.errors import OffaxisError
from panel_model.files import atomic_path, write_atomically
from panel_model.panel.model import Panel
from panel_model.pipeline.plan import Plan


@dataclass(frozen=True)
class Export:
    text: str
    notes: tuple[str, ...] = ()
    """FILE stands for the path that the text is written to."""
    pictures: dict[str, bytes] = field(default_factory=dict)
    """What the text needs beside it, by names that change with the content."""

    def write(self, out: Path) -> None:
        """At every moment `out` is the old text with its picture, or the new text with its own."""
        previous = reshade_picture(out)
        pictures = {out.parent / name: data for name, data in self.pictures.items()}
        unwanted = [path for path in pictures if not os.path.lexists(path)]
        with interrupts_deferred():
            try:
                with atomic_path(out) as scratch:
                    scratch.write_bytes(self.text.encode("ascii"))
                    for path, data in pictures.items():
                        write_atomically(path, data)
                unwanted = [previous] if previous and previous not in pictures else []
            finally:
                for path in unwanted:
                    with suppress(OSError):
                        path.unlink()


def _require_still(plan: Plan, reason: str) -> None:
    if plan.cycle > 1:
        raise OffaxisError(
            f"{reason}, so a pattern that changes each frame would flicker; "
            "give --alternate off, and --frc noise or off"
        )


def hyprland(panel: Panel, plan: Plan, monitor: int | None = None) -> Export:
    """A screen shader, for one monitor or all."""
    _require_still(plan, "Hyprland draws only when something changes")
    tables = packed(panel, plan)
    notes = ["set decoration:screen_shader to FILE in Hyprland's config, or just run `offaxis overlay`"]
    if tables.is_thinned:
        notes.append(THINNED)
    if plan.settings.rotation:
        notes.append("before Hyprland {}.{}, set DRAWS_UPRIGHT to 0 at the file's top".format(*UPRIGHT_SINCE))
    if reads_neighbours(plan):
        notes.append(
            "this split reads neighbouring pixels, so also set debug:damage_tracking to 1, "
            "or Hyprland draws lines round whatever changes"
        )
    where = EVERY_MONITOR if monitor is None else monitor
    return Export(screen_shader({where: (tables, plan.settings.rotation // 90)}), tuple(notes))


def reshade(plan: Plan, name: str) -> Export:
    """An effect for ReShade and vkBasalt, and its table picture, which is named after the effect's file."""
    _require_still(plan, "ReShade runs an effect for each frame of the game, not for each refresh")
    picture, png = TablePicture.of(plan), io.BytesIO()
    Image.fromarray(picture.texels).save(png, "PNG")
    # With the digest in its name, no other effect's tables can stand in for these, on disk or in ReShade.
    digest = hashlib.sha256(os.fsencode(name) + picture.texels.tobytes()).hexdigest()[:8]
    picture_name = f"{_plain_stem(name)}-{digest}.png"
    lines = (
        heading(plan, f"For ReShade or vkBasalt, with {picture_name} among the textures."),
        f'#define TABLE_FILE "{picture_name}"\n#define TABLE_TEXTURE OffaxisTables_{digest}',
        defines(picture.constants),
        shader_text("export/reshade.fx"),
    )
    notes = (
        f"ReShade: put FILE among the effects and {picture_name} among the textures, and run the effect last",
        "vkBasalt: add the effect to vkBasalt.conf, with its folder as both reshadeTexturePath and "
        "reshadeIncludePath",
    )
    return Export("\n".join(lines), notes, {picture_name: png.getvalue()})


def _plain_stem(name: str) -> str:
    return re.sub(r"[^\w-]", "_", Path(name).stem, flags=re.ASCII)[:64]


def reshade_picture(effect: Path) -> Path | None:
    """The table picture that was exported with this file, if it is an effect of ours under its own name."""
    pattern = rf'^#define TABLE_FILE "({_plain_stem(effect.name)}-[0-9a-f]{{8}}\.png)"'
    with suppress(OSError):
        if effect.is_file():
            with effect.open(encoding="latin-1") as file:
                if found := re.search(pattern, file.read(1 << 16), re.MULTILINE):
                    return effect.with_name(found[1])
    return None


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
        lines += [f"    {str(row)[1:-1]}," for row in rows_of(array, 16)]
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
