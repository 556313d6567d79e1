"""`verify`'s list of modes, on each copy of the pixel algorithm that leaves in an export."""

import subprocess

import moderngl
import numpy as np
import pytest

from compositor.export import hosts
from compositor.export.baked import defines
from compositor.export.table_picture import TablePicture, shader_body
from compositor.gpu import verification
from compositor.gpu.textures import Canvas, exact_texture, with_alpha
from panel_model.pipeline import reference
from tests.support import s_curve_panel

VERTEX = """#version 330
void main() { gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 4.0 - 1.0, 0.0, 1.0); }"""
HOST = """#version 120
%s
uniform sampler2D screen, tables;
uniform vec3 size_and_frame;
vec3 colour_at(vec2 pixel) { return texture2D(screen, (pixel + 0.5) / size_and_frame.xy).rgb; }
vec3 table_texel(vec2 uv) { return texture2D(tables, uv).rgb; }
%s
void main() {
    gl_FragColor = vec4(halftoned(floor(gl_FragCoord.xy), size_and_frame.xy, size_and_frame.z), 1.0);
}
"""


@pytest.fixture(scope="module")
def cases():
    """Each mode with its plan, a picture, the cycle's last frame, and the codes that are due."""
    found, panel = [], s_curve_panel()
    for mode in verification.modes():
        plan = verification.mode_plan(panel, mode)
        picture, frame = verification.proof_pictures(plan)[0], plan.cycle - 1
        codes = reference.render(plan, picture, frame) >> (-plan.bits % 8)
        found.append((mode, plan, picture, frame, codes))
    return found


def shader_codes(gl, plan, picture, frame=0):
    tables, size = TablePicture.of(plan), picture.shape[1::-1]
    program = gl.program(VERTEX, HOST % (defines(tables.constants), shader_body()))
    textures = exact_texture(gl, with_alpha(picture)), exact_texture(gl, tables.texels)
    target = Canvas(gl, size, plan.bits)
    for unit, name in enumerate(("screen", "tables")):
        textures[unit].use(unit)
        program[name] = unit
    program["size_and_frame"] = (*size, frame)
    target.framebuffer.use()
    gl.vertex_array(program, []).render(moderngl.TRIANGLES, vertices=3)
    drawn = np.frombuffer(target.texture.read(), np.uint16 if plan.bits > 8 else np.uint8)
    for each in (*textures, target, program):
        each.release()
    return drawn.reshape(*picture.shape[:2], 4)[..., :3] >> (-plan.bits % 8)


def test_the_portable_shader_is_exact_in_every_mode(gl, cases):
    for mode, plan, picture, frame, codes in cases:
        np.testing.assert_array_equal(shader_codes(gl, plan, picture, frame), codes, str(mode))


def test_the_portable_shader_is_plain_glsl_120(cases):
    for _, plan, *_ in cases[::9]:
        source = HOST % (defines(TablePicture.of(plan).constants), shader_body())
        subprocess.run(["glslangValidator", "--stdin", "-S", "frag"], input=source.encode(), check=True)


FIRMWARE = """
#include <stdio.h>
#include <stdlib.h>
#include "plan.h"
int main(int count, char **words) {
    static uint16_t levels[1 << 22];
    if (count != 4 || !fread(levels, 2, 1 << 22, stdin)) return 1;
    const offaxis_picture picture = {levels, atoi(words[1]), atoi(words[2])};
    for (int32_t i = 0; i < picture.width * picture.height; i++) {
        uint16_t code[3];
        offaxis_pixel(&picture, i % picture.width, i / picture.width, (uint32_t)atoi(words[3]), code);
        fwrite(code, sizeof code, 1, stdout);
    }
    return 0;
}
"""
STRICT = "-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -fsanitize=undefined -fno-sanitize-recover"


def c_codes(folder, plan, picture, frame=0, options=STRICT):
    (folder / "plan.h").write_text(hosts.c_header(plan).text)
    (folder / "main.c").write_text(FIRMWARE)
    subprocess.run(["gcc", *options.split(), "main.c", "-o", "firmware"], cwd=folder, check=True)
    levels = reference.input_levels(plan, picture).astype(np.uint16).tobytes()
    command = [folder / "firmware", *map(str, (*picture.shape[1::-1], frame))]
    return np.frombuffer(subprocess.check_output(command, input=levels), np.uint16).reshape(picture.shape)


def test_the_c_header_is_exact_in_every_mode(tmp_path, cases):
    for mode, plan, picture, frame, codes in cases:
        np.testing.assert_array_equal(c_codes(tmp_path, plan, picture, frame), codes, str(mode))
