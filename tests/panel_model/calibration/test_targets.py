import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from panel_model.calibration import gsdf
from panel_model.calibration.targets import target_curve, target_light, target_warnings
from panel_model.calibration.white_point import white_xyz
from panel_model.errors import OffaxisError
from panel_model.panel.model import ideal_panel
from panel_model.settings import Settings
from tests.panel_model.formats.samples import greys
from tests.support import s_curve_panel

LEVELS = np.linspace(0, 1, 256)


def test_gsdf_meets_table_b1(real_data):
    jnd, printed = np.loadtxt(real_data / "dicom/ps3.14_table_B-1.csv", delimiter=",", skiprows=1).T
    assert len(jnd) == 1023
    np.testing.assert_allclose(gsdf.luminance(jnd), printed, rtol=8e-4)
    np.testing.assert_allclose(gsdf.jnd_index(printed), jnd, atol=0.1)


def test_gsdf_meets_the_ends_of_table_b1_and_annex_d():
    np.testing.assert_allclose(gsdf.luminance([1, 10, 1023]), [0.05, 0.0991, 3993.404], rtol=8e-4)
    np.testing.assert_allclose(gsdf.jnd_index([0.305, 84.34]), [32.54, 453.85], atol=0.1)


@pytest.mark.parametrize(("black", "white", "ambient"), [(1, 600, 0), (0.2, 120, 1.5), (0.5, 3000, 0.1)])
def test_gsdf_meets_dcmdspfn(tmp_path, black, white, ambient):
    command = ["dcmdspfn", "+Il", black, white, "+Ca", ambient, "+Og", tmp_path / "gsdf.txt"]
    subprocess.run(list(map(str, command)), check=True)
    theirs = np.loadtxt(tmp_path / "gsdf.txt", comments=("#", "DDL"))[:, 1]
    np.testing.assert_allclose(gsdf.curve(LEVELS, black + ambient, white + ambient), theirs, rtol=1e-3)


@pytest.mark.parametrize(("white", "level"), [(600, 203), (300, 196)])
def test_the_patents_levels_for_two_fifths_of_white(white, level):
    assert np.abs(target_curve("gsdf", LEVELS, 1, white) - 0.4 * white).argmin() == level


@pytest.mark.filterwarnings("ignore")
def test_curves_and_whites_meet_colour_science():
    import colour

    bt1886 = colour.models.eotf_BT1886(LEVELS, L_B=0.3, L_W=120)
    np.testing.assert_allclose(target_curve("bt1886", LEVELS, 0.3, 120), bt1886)
    np.testing.assert_allclose(target_curve("srgb", LEVELS, 0, 1), colour.models.eotf_sRGB(LEVELS))
    for kelvin in (2000, 2856, 3999, 4000, 6504, 7500, 12500, 25000):
        expected = colour.temperature.CCT_to_xy(
            kelvin, "CIE Illuminant D Series" if kelvin >= 4000 else "Kang 2002"
        )
        xyz = white_xyz(kelvin)
        np.testing.assert_allclose(xyz[:2] / xyz.sum(), expected, atol=8e-4)


def test_gamma_is_the_patents_formula():
    np.testing.assert_allclose(target_curve("gamma:1.8", LEVELS, 2, 300), 2 + 298 * LEVELS**1.8)


@given(
    st.sampled_from(["native", "srgb", "bt1886", "gsdf", "gamma:0.5", "gamma:2.6"]),
    st.floats(0, 20),
    st.floats(20, 120),
    st.floats(3500, 15000),
)
def test_every_target_rises_from_black_to_the_wanted_white(target, ambient, white, kelvin):
    panel = s_curve_panel()
    settings = Settings(target=target, ambient=ambient, white=white, temperature=kelvin)
    light = target_light(panel, settings, greys())
    assert (np.diff(light, axis=0) > 0).all()
    np.testing.assert_allclose(light[0], panel.curve()[0])
    np.testing.assert_allclose(panel.to_xyz() @ light[-1], white * white_xyz(kelvin))
    assert target_warnings(panel, settings) == []


def test_gsdf_steps_are_even_with_the_ambient_light_added():
    grey = target_light(s_curve_panel(), Settings(target="gsdf", ambient=3), greys()).sum(axis=1)
    steps = np.diff(gsdf.jnd_index(grey + 3))
    np.testing.assert_allclose(steps, steps.mean(), rtol=0.005)


def test_a_white_out_of_reach_gives_the_brightest_and_a_warning():
    panel, settings = ideal_panel(), Settings(white=500, temperature=5000)
    top = target_light(panel, settings, np.ones((1, 3)))[0]
    assert (top / panel.white()).max() == pytest.approx(1)
    assert "out of reach" in target_warnings(panel, settings)[0]


def test_a_black_below_gsdfs_range_stays_black():
    settings = Settings(target="gsdf")
    grey = target_light(ideal_panel(), settings, greys()).sum(axis=1)
    assert grey[0] == 0 and 0.05 < grey[1] < 0.07
    assert "--ambient" in target_warnings(ideal_panel(), settings)[0]


def test_a_white_darker_than_black_is_refused():
    with pytest.raises(OffaxisError, match="lost in the black"):
        target_light(s_curve_panel(), Settings(white=0.3), greys())
