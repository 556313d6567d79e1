"""Our fast colour maths against colour-science's."""

import warnings

import numpy as np
import pytest

from panel_model.vision import colour as ours
from panel_model.vision import visibility

with warnings.catch_warnings(action="ignore"):
    import colour

RANDOM = np.random.default_rng(3)


def test_ciede2000():
    first, second = RANDOM.uniform((0, -110, -110), (100, 110, 110), (2, 20000, 3))
    first[:100, 1:] = 0
    second[100:10000] = first[100:10000] + RANDOM.normal(0, 3, (9900, 3))
    assert ours.ciede2000(first, second) == pytest.approx(colour.delta_E(first, second, "CIE 2000"), abs=1e-6)


def test_cielab_and_srgb():
    xyz, white = RANDOM.random((1000, 3)) ** 3, np.array([0.3127, 0.329])
    assert ours.to_lab(xyz, colour.xy_to_XYZ(white)) == pytest.approx(colour.XYZ_to_Lab(xyz, white))
    assert ours.srgb_to_linear(xyz) == pytest.approx(colour.models.eotf_sRGB(xyz))
    assert ours.linear_to_srgb(xyz) == pytest.approx(colour.models.eotf_inverse_sRGB(xyz))


def test_colour_checker_patches_are_near_another_editions():
    chart = colour.CCS_COLOURCHECKERS["ColorChecker 2005"]
    xyz = colour.xyY_to_XYZ(np.array(list(chart.data.values())))
    levels = 255 * np.clip(colour.XYZ_to_sRGB(xyz, chart.illuminant, "Bradford"), 0, 1)
    labs = (colour.XYZ_to_Lab(colour.sRGB_to_XYZ(each / 255)) for each in (levels, ours.COLOUR_CHECKER))
    assert colour.delta_E(*labs).max() < 4


@pytest.mark.parametrize("luminance", [1, 50, 400])
def test_bartens_sensitivity(luminance):
    frequency, field = np.geomspace(0.5, 60, 30), visibility.FIELD_DEGREES
    pupil = colour.contrast.pupil_diameter_Barten1999(luminance, field)
    theirs = colour.contrast.contrast_sensitivity_function_Barten1999(
        frequency,
        sigma=colour.contrast.sigma_Barten1999(0.5 / 60, 0.08 / 60, pupil),
        E=colour.contrast.retinal_illuminance_Barten1999(luminance, pupil),
        X_0=field,
    )
    assert visibility.sensitivity(frequency, luminance) == pytest.approx(theirs, rel=0.01)
