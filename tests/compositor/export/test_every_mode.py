"""`verify`'s list of modes, on each copy of the pixel algorithm that leaves in an export."""

import subprocess

import numpy as np
import pytest

from compositor.export.table_picture import TablePicture
from compositor.gpu import verification
from tests.compositor.export.hosts import codes_due, glsl_120, in_c, in_glsl_120
from tests.support import s_curve_panel


@pytest.fixture(scope="module")
def cases():
    """Each mode with its plan, a picture, the cycle's last frame, and the codes that are due."""
    found, panel = [], s_curve_panel()
    for mode in verification.modes():
        plan = verification.mode_plan(panel, mode)
        picture, frame = verification.proof_pictures(plan)[0], plan.cycle - 1
        found.append((mode, plan, picture, frame, codes_due(plan, picture, frame)))
    return found


def test_the_portable_shader_is_exact_in_every_mode(gl, cases):
    for mode, plan, picture, frame, codes in cases:
        np.testing.assert_array_equal(in_glsl_120(gl, plan, picture, frame), codes, str(mode))


def test_the_c_header_is_exact_in_every_mode(tmp_path, cases):
    for mode, plan, picture, frame, codes in cases:
        np.testing.assert_array_equal(in_c(tmp_path, plan, picture, frame), codes, str(mode))


def test_the_portable_shader_is_plain_glsl_120(cases, tmp_path):
    paths = [tmp_path / f"{number}.frag" for number in range(len(cases))]
    for path, (_, plan, *_) in zip(paths, cases, strict=True):
        path.write_text(glsl_120(TablePicture.of(plan)))
    subprocess.run(["glslangValidator", *paths], check=True)


@pytest.mark.parametrize("shape", [(9, 7681, 3), (7681, 9, 3)])
def test_floats_find_the_right_zone_and_mask_cell_all_across_an_8k_screen(gl, cases, shape):
    picture = np.random.default_rng(0).integers(120, 134, shape, np.uint8)
    by_place = [plan for _, plan, *_ in cases if plan.zones != (1, 1) or plan.mask is not None]
    assert len(by_place) >= 2
    for plan in by_place:
        np.testing.assert_array_equal(in_glsl_120(gl, plan, picture), codes_due(plan, picture))
