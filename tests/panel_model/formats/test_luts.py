import struct

import numpy as np
import pytest

from compositor.store.plans import make_plan
from panel_model.errors import OffaxisError
from panel_model.formats.luts import read_lut
from panel_model.lut import Lut
from panel_model.panel.model import ideal_panel
from panel_model.pipeline import reference
from panel_model.settings import Settings
from tests.panel_model.formats import samples

COLOURS = np.vstack([np.random.default_rng(0).random((300, 3)), np.eye(3), samples.greys(5)])
RAMP = samples.ramp(samples.greys())

pytestmark = pytest.mark.filterwarnings("ignore:.*related API features")


def test_tetrahedral_interpolation_meets_colour_science():
    from colour.algebra import table_interpolation_tetrahedral

    cube = np.random.default_rng(1).random((5, 5, 5, 3))
    np.testing.assert_allclose(Lut(cube=cube).apply(COLOURS), table_interpolation_tetrahedral(COLOURS, cube))


@pytest.mark.parametrize("name", ["colour_correct_3d", "colour_shaper_3d", "colour_resolve_demo"])
def test_real_cubes_meet_colour_science(real_data, name):
    import colour

    path = real_data / f"cube/{name}.cube"
    theirs, expected = colour.read_LUT(path), COLOURS
    for stage in theirs if isinstance(theirs, colour.LUTSequence) else [theirs]:
        is_cube = isinstance(stage, colour.LUT3D)
        how = {"interpolator": colour.algebra.table_interpolation_tetrahedral} if is_cube else {}
        expected = stage.apply(expected, **how)
    np.testing.assert_allclose(read_lut(path).apply(COLOURS), expected, atol=1e-9)


def test_red_runs_fastest_in_a_cube(file):
    np.testing.assert_allclose(
        read_lut(file(samples.cube())).apply(COLOURS), COLOURS[:, [1, 2, 0]], atol=1e-9
    )


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("LUT_1D_SIZE 2\nDOMAIN_MIN -1 0 0.6\nDOMAIN_MAX 1 2 1\n0 0 0\n1 1 1\n", (0.6, 0.2, 0.5)),
        ("lut_1d_size 2 # two\nLUT_1D_INPUT_RANGE 0 0,5\n0 0 0\n1 1 1\n", (0.4, 0.8, 1)),
        ("DOMAIN_MAX 2 4 8\n" + samples.cube(), (0.1, 0.1, 0.1)),
        (
            "LUT_1D_SIZE 2\nLUT_3D_SIZE 3\nLUT_3D_INPUT_RANGE 0 4\n2 2 2\n0 0 0\n"
            + samples.cube().split("\n", 2)[2],
            (0.3, 0.1, 0.4),
        ),
    ],
    ids=["1D domain", "1D range", "3D domain", "shaper"],
)
def test_domains(file, content, expected):
    assert read_lut(file(content)).apply([0.2, 0.4, 0.8]) == pytest.approx(expected)


def test_a_cals_second_table_is_passed_over(file):
    model = samples.cgats("CAL", "", "R_P G_P B_P", [(-1, 2, 3)])
    np.testing.assert_allclose(read_lut(file(samples.cal(256) + model)).curves, RAMP, atol=1e-7)


def test_a_cals_inputs_may_be_uneven(file):
    content = samples.cgats("CAL", "", "RGB_I RGB_R RGB_G RGB_B", [(0,) * 4, (0.2, 0.5, 0.5, 0.5), (1,) * 4])
    assert read_lut(file(content)).apply([0.1, 0.6, 1]) == pytest.approx([0.25, 0.75, 1])


def test_real_calibrations_agree_between_their_files(real_data):
    for one, other in (
        ("cal/aoc_q3279_crlf.cal", "ti3/aoc_q3279_crlf.ti3"),
        ("icc/macbookpro2013_3curve.icc", "ti3/macbookpro2013.ti3"),
    ):
        np.testing.assert_allclose(
            read_lut(real_data / one).curves, read_lut(real_data / other).curves, atol=2e-5
        )


def adobe_gamma():
    entries = (np.rint(RAMP.T * 255).astype(int) << 8).astype(">u2").tobytes()
    return samples.tag(b"vcgt", struct.pack(">IHHH", 0, 3, 256, 1) + entries).ljust(1584, b"\0")


@pytest.mark.parametrize(
    ("vcgt", "expected", "within"),
    [
        (samples.vcgt_table(RAMP), RAMP, 1e-5),
        (samples.vcgt_table(RAMP, size=1), RAMP, 0.002),
        (samples.vcgt_table(RAMP[:, :1]), RAMP[:, [0, 0, 0]], 1e-5),
        (adobe_gamma(), RAMP, 0.002),
        (
            samples.tag(b"vcgt", b"\0\0\0\1" + samples.fixed(0.8, 0.25, 1, 1, 0, 0.97, 1.2, 0, 0.9)),
            RAMP * [0.75, 1, 1] + [0.25, 0, 0],
            1e-4,
        ),
    ],
    ids=["two bytes", "one byte", "one channel", "Adobe Gamma", "formula"],
)
def test_vcgt(file, vcgt, expected, within):
    np.testing.assert_allclose(
        read_lut(file(samples.icc(vcgt=vcgt))).apply(samples.greys()), expected, atol=within
    )


@pytest.mark.parametrize(
    "content", [samples.cal(), samples.cube(), "DOMAIN_MAX 2 1 4\n" + samples.cube()], ids=range(3)
)
def test_a_plan_applies_the_lut(file, content):
    path, picture = file(content), np.rint(COLOURS * 255).astype(np.uint8)[None]
    plan = make_plan(ideal_panel(), Settings(split="off", frc="off", lut=path))
    np.testing.assert_allclose(
        reference.render(plan, picture), 255 * read_lut(path).apply(picture / 255), atol=1
    )


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("LUT_3D_SIZE 99999\n0 0 0\n", "line 1: LUT_3D_SIZE cannot be 99999"),
        ("LUT_3D_SIZE 129\n0 0 0\n", "1 rows where the size calls for 2146689"),
        ("LUT_1D_SIZE 2\n0 0 0\n1 nan 1\n", "line 3: this value cannot be 'nan'"),
        ("LUT_1D_SIZE 2\n0 0\n", "line 2: '0 0' is not 3 numbers"),
        ("LUT_1D_SIZE 2\nDOMAIN_MIN 1 0 0\n0 0 0\n1 1 1\n", "line 2: the domain"),
        (samples.cal().replace("0.97", "97"), "must rise from 0 to 1"),
        (samples.ti3(), "no table of RGB_I"),
        (samples.icc(), "no vcgt"),
        (samples.table(), "give a .cube, .cal or ICC file"),
    ],
    ids=range(9),
)
def test_refusals(file, content, reason):
    with pytest.raises(OffaxisError, match=reason):
        read_lut(file(content))


def test_a_cube_that_overshoots_is_clipped_after_it_is_interpolated(tmp_path):
    corners = np.indices((2, 2, 2)).reshape(3, -1).T[:, ::-1]
    np.savetxt(tmp_path / "contrast.cube", corners * 1.5 - 0.25, header="LUT_3D_SIZE 2", comments="")
    plan = make_plan(ideal_panel(), Settings(split="off", frc="off", lut=str(tmp_path / "contrast.cube")))
    picture = np.rint(COLOURS[None] * 255).astype(np.uint8)
    wanted = np.clip(picture * 1.5 - 63.75, 0, 255)
    assert np.abs(reference.render(plan, picture) - wanted).max() < 2
