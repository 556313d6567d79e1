import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from skimage.data import astronaut

from compositor.media.scene import scene
from panel_model.vision.colour import COLOUR_CHECKER


def test_the_scene_holds_the_photograph_the_colour_checker_and_a_whole_ramp():
    picture = scene(960, 600)
    assert np.abs(picture[:512, :512].astype(int) - astronaut()).mean() < 2
    np.testing.assert_array_equal(picture[350:540:54, 550::72].reshape(24, 3), COLOUR_CHECKER)
    np.testing.assert_array_equal(picture[520, :512:2, 0], np.arange(256))


@given(st.integers(1, 70), st.integers(1, 70))
def test_the_scene_fits_any_size(width, height):
    assert scene(width, height).shape == (height, width, 3)
