from fractions import Fraction
from math import floor
from typing import get_args

import numpy as np
import pytest

from panel_model.methods.noise import blue_noise
from panel_model.methods.polarity import signs
from panel_model.panel.model import ideal_panel
from panel_model.settings import Frc, FrcOrder
from tests.panel_model.methods.flat_fields import grey_frames, light_of, plan_for, worst_miss
from tests.support import s_curve_panel


def half_up(value):
    return floor(value + Fraction(1, 2))


# The patent's 9-bit value for each 8-bit grey.
EIGHTHS = {
    "classic": lambda g: 2 * min(g, 252),
    "shift": lambda g: 2 * max(g - 3, 0),
    "hi1": lambda g: half_up(Fraction(504 * g, 255)),
    "hi2": lambda g: 504 if g == 255 else half_up(Fraction(63 * g, 32)),
    "hi3": lambda g: g if g <= 6 else 2 * g - 6,
    "hi4": lambda g: 504 if g == 255 else half_up(Fraction(63 * (g + 1), 32) - 1),
    "hi5": lambda g: 504 if g == 255 else g if g <= 8 else 2 * g - 8,
}


def codes(mode, levels=range(256), **settings):
    """(frames, levels, H, W, 3) on a 6-bit panel."""
    return grey_frames(plan_for(ideal_panel(), split="off", frc=mode, bits=6, **settings), levels) >> 2


@pytest.mark.parametrize("order", get_args(FrcOrder))
@pytest.mark.parametrize("mode", EIGHTHS)
def test_each_pixel_has_the_patents_grey_exactly_over_the_cycle(mode, order):
    eighths = 8 * codes(mode, frc_order=order).mean(axis=0)
    wanted = np.array([EIGHTHS[mode](grey) for grey in range(256)])
    assert (eighths == wanted[:, None, None, None]).all()
    greys = eighths[:, 0, 0, 0]
    assert len(set(greys)) == (256 if mode.startswith("hi") else 253)
    assert (np.diff(greys) >= 0).all()


@pytest.mark.parametrize("k", range(4))
def test_every_frame_has_2k_of_a_blocks_eight_pixels_high(k):
    high = codes("classic", [100 + k])[:, 0] - 25
    assert (high.reshape(4, 4, 2, 2, 4, 3).sum(axis=(2, 4)) == 2 * k).all()


@pytest.mark.parametrize(
    ("order", "plus"), [("sequential", "00001111"), ("alternate", "01010101"), ("plus-first", "10101010")]
)
def test_orders_place_the_plus_frames(order, plus):
    high = codes("hi3", [3], frc_order=order)[:, 0]  # Three eighths: k is 1, and 2 in a plus frame.
    assert "".join(str(int(4 * frame.mean()) - 1) for frame in high) == plus


def test_plus_frames_are_flipped_top_to_bottom():
    high = codes("hi3", [2])[:, 0]
    assert np.array_equal(high[4:], high[:4, ::-1])
    assert not np.array_equal(high[4:], high[:4])


def test_blocks_order_gives_neighbours_opposite_kinds_and_holds_the_mean_still():
    high = codes("hi3", [3], frc_order="blocks")[:, 0]
    plus = 4 * high.reshape(8, 2, 4, 2, 4, 3).mean(axis=(2, 4)) - 1
    frame, row, column, _ = np.indices(plus.shape)
    assert np.array_equal(plus, (frame + row + column) % 2)
    assert np.array_equal(high[..., 2].reshape(8, 4, 2, 8), high[..., 1].reshape(8, 4, 2, 8)[:, :, ::-1])


def test_blocks_order_leaves_no_line_under_polarity_inversion():
    def worst_row(order):
        high = codes("hi3", range(7), frc_order=order).astype(int)
        polarity = signs("row", 8, 8) * (-1) ** np.arange(8)[:, None, None, None, None]
        return np.abs((high * polarity).mean(axis=(0, 3))).max()

    assert worst_row("blocks") == 0 < worst_row("alternate")


@pytest.mark.parametrize("bits", [6, 8, 10])
@pytest.mark.parametrize("input_bits", [10, 12])
@pytest.mark.parametrize("mode", ["hi1", "hi3"])
def test_deep_input_gains_two_bits_on_any_panel(mode, input_bits, bits):
    plan = plan_for(ideal_panel(), split="off", frc=mode, bits=bits, input_bits=input_bits)
    drive = grey_frames(plan, np.arange(1 << input_bits) << (16 - input_bits), np.uint16, size=(4, 2))
    greys = (drive >> (8 * drive.itemsize - bits)).mean(axis=0)[:, 0, 0, 0]
    assert (greys[0], greys[-1]) == (0, (1 << bits) - 1)
    assert (np.diff(greys) >= 0).all()
    assert len(set(greys)) >= 1 << min(input_bits, bits + 2)


@pytest.mark.parametrize("alternate", ["off", "staggered", "every-two"])
@pytest.mark.parametrize("pattern", ["checker", "double", "quad"])
@pytest.mark.parametrize("mode", ["classic", "hi1"])
def test_split_and_frc_together_keep_the_light_of_frc_alone(mode, pattern, alternate):
    panel, levels = s_curve_panel(), range(3, 256, 9)
    both = plan_for(panel, split="linear", pattern=pattern, alternate=alternate, frc=mode, bits=6)
    alone = plan_for(panel, split="off", frc=mode, bits=6)
    light, wanted = (light_of(panel, p, grey_frames(p, levels)) / panel.white() for p in (both, alone))
    assert np.abs(light.mean(axis=(0, 2, 3)) - wanted.mean(axis=(0, 2, 3))).max() < 0.006
    assert np.ptp(light.mean(axis=(2, 3)), axis=0).max() < 0.006


@pytest.mark.parametrize("mode", get_args(Frc)[1:])
def test_split_and_frc_on_an_8_bit_panel_keep_head_on_light(mode):
    panel = s_curve_panel()
    plan = plan_for(panel, split="power", frc=mode)
    assert worst_miss(panel, light_of(panel, plan, grey_frames(plan)).mean(axis=(0, 2, 3))) < 0.006


def test_noise_is_blue():
    power = np.abs(np.fft.fft2(blue_noise() - 127.5)) ** 2
    frequency = np.hypot(*np.meshgrid(np.fft.fftfreq(64), np.fft.fftfreq(64)))
    assert power[frequency < 0.15].mean() < 0.02 * power[frequency > 0.35].mean()
    assert (np.bincount(blue_noise().ravel()) == 16).all()
