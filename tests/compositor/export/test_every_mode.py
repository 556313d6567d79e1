"""`verify`'s list of modes, on each copy of the pixel algorithm that leaves in an export."""

import subprocess

import numpy as np
import pytest

from compositor.export.baked import defines
from compositor.export.table_picture import TablePicture, shader_body
from compositor.gpu import verification
from compositor.gpu.textures import with_alpha
from tests.compositor.export.hosts import codes_due, drawn, in_c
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
        found.append((mode, plan, picture, frame, codes_due(plan, picture, frame)))
    return found


def in_glsl_120(gl, plan, picture, frame=0):
    tables = TablePicture.of(plan)
    program = gl.program(VERTEX, HOST % (defines(tables.constants), shader_body()))
    program["size_and_frame"] = (*picture.shape[1::-1], frame)
    pixels = drawn(gl, program, {"screen": with_alpha(picture), "tables": tables.texels}, plan.bits)
    return pixels >> (-plan.bits % 8)


def test_the_portable_shader_is_exact_in_every_mode(gl, cases):
    for mode, plan, picture, frame, codes in cases:
        np.testing.assert_array_equal(in_glsl_120(gl, plan, picture, frame), codes, str(mode))


def test_the_c_header_is_exact_in_every_mode(tmp_path, cases):
    for mode, plan, picture, frame, codes in cases:
        np.testing.assert_array_equal(in_c(tmp_path, plan, picture, frame), codes, str(mode))


def test_the_portable_shader_is_plain_glsl_120(cases, tmp_path):
    paths = [tmp_path / f"{number}.frag" for number in range(len(cases))]
    for path, (_, plan, *_) in zip(paths, cases, strict=True):
        path.write_text(HOST % (defines(TablePicture.of(plan).constants), shader_body()))
    subprocess.run(["glslangValidator", *paths], check=True)


@pytest.mark.parametrize("shape", [(9, 7681, 3), (7681, 9, 3)])
def test_floats_find_the_right_zone_and_mask_cell_all_across_an_8k_screen(gl, cases, shape):
    picture = np.random.default_rng(0).integers(120, 134, shape, np.uint8)
    by_place = [plan for _, plan, *_ in cases if plan.zones != (1, 1) or plan.mask is not None]
    assert len(by_place) >= 2
    for plan in by_place:
        np.testing.assert_array_equal(in_glsl_120(gl, plan, picture), codes_due(plan, picture))
