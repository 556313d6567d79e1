from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

from compositor.store.panels import load_panel
from panel_model.errors import OffaxisError
from panel_model.panel.model import SRGB_SHARES, Panel, Response, ideal_panel
from panel_model.scoring import metrics
from panel_model.scoring.evaluation import GREYS
from panel_model.settings import Alternate
from panel_model.vision.geometry import HEAD_ON
from tests.panel_model.methods.flat_fields import grey_frames, light_of, plan_for, worst_miss
from tests.support import s_curve_panel

MODES = get_args(Alternate)[1:]


@pytest.mark.parametrize("pattern", ["checker", "2x4", "4x2", "double"])
def test_staggered_passes_once_through_each_way_and_polarity(pattern):
    plan = plan_for(ideal_panel(), split="linear", pattern=pattern, alternate="staggered", frc="off")
    bright = grey_frames(plan, [150])[:, 0] > 150
    assert len(bright) == 4
    states = 2 * bright + np.arange(4)[:, None, None, None] % 2
    assert (np.sort(states, axis=0) == np.arange(4)[:, None, None, None]).all()
    assert (bright.mean(axis=(1, 2)) == 0.5).all()
    assert ((bright != np.roll(bright, 1, axis=0)).mean(axis=(1, 2)) == 0.5).all()


@pytest.mark.parametrize("refresh", [60, 75, 144])
@pytest.mark.parametrize("layout", [{}, {"pattern": "quad"}, {"pattern": "quad", "ways": 8}, {"ways": 8}])
@pytest.mark.parametrize("mode", MODES)
def test_only_every_frame_leaves_dc(mode, layout, refresh):
    plan = plan_for(ideal_panel(), split="linear", alternate=mode, refresh=refresh, frc="off", **layout)
    unbalanced = mode == "every-frame"
    # Polarity flips with each frame, so a subpixel's voltage sums to nothing if its codes do.
    codes = np.tile(grey_frames(plan, [70, 150, 220]).astype(int), (2, 1, 1, 1, 1))
    assert (codes[0::2] - codes[1::2]).sum(axis=0).any() == unbalanced
    assert any("not DC-balanced" in warning for warning in plan.warnings) == unbalanced


@pytest.mark.parametrize("mode", ["slip", "rest"])
def test_slip_and_rest_break_step_once_a_second(mode):
    plan = plan_for(ideal_panel(), split="linear", alternate=mode, frc="off")
    levels = grey_frames(plan, [150])[:, 0, 0, 0, 1]
    assert len(levels) / 60 == pytest.approx(2, abs=0.05)
    breaks = levels == (np.roll(levels, 1) if mode == "slip" else 150)
    assert breaks.sum() == 2


@pytest.mark.parametrize("pattern", ["double", "quad"])
@pytest.mark.parametrize("mode", MODES)
def test_each_pixel_and_each_frame_keep_their_light(mode, pattern):
    panel = s_curve_panel()
    plan = plan_for(panel, split="linear", alternate=mode, pattern=pattern, frc="off")
    light = light_of(panel, plan, grey_frames(plan))
    assert worst_miss(panel, light.mean(axis=0)) < 0.005
    assert worst_miss(panel, light.mean(axis=(2, 3)).swapaxes(0, 1)) < 0.005


def test_each_pixel_keeps_its_light_with_noise_too():
    panel = s_curve_panel()
    plan = plan_for(panel, split="power", alternate="staggered")
    light = light_of(panel, plan, grey_frames(plan, size=(32, 16)))
    assert (
        np.abs(light.mean(axis=0).sum(axis=-1) - panel.curve().sum(axis=1)[:, None, None]).max() < 0.005 * 250
    )


def test_an_alternated_quad_acts_as_eight_ways():
    panel = s_curve_panel()
    in_time = plan_for(panel, split="linear", pattern="quad", ways=8, alternate="staggered", frc="off")
    in_space = plan_for(panel, split="linear", pattern="octo", frc="off")
    timed, spaced = (light_of(panel, plan, grey_frames(plan), (50, 0)) for plan in (in_time, in_space))
    for frame in timed:
        assert frame.mean(axis=(1, 2)) == pytest.approx(spaced.mean(axis=(0, 2, 3)))


def eye_sees(first, second):
    """Sharp's measurement as a rule: 35 and 413 cd/m² alternate to 299, since the fall is the slower."""
    return (first + second) / 2 + np.abs(first - second) * (299 - 224) / (413 - 35)


def slow_panel():
    levels = np.linspace(0, 1, 17)
    light = 500 * levels**2.2
    excess = (eye_sees(light[:, None], light) - (light[:, None] + light) / 2) / 500
    curve = 500 * np.linspace(0, 1, 256)[:, None] ** 2.2 * SRGB_SHARES
    return Panel("slow", curve[None, None], response=Response(np.array([1 / 60]), levels, excess[None]))


@pytest.mark.parametrize("split", ["linear", "power", "adaptive"])
def test_corrected_tables_hit_the_target_and_uncorrected_ones_miss(split):
    panel = slow_panel()

    def miss(response):
        plan = plan_for(panel, split=split, alternate="every-frame", response=response, frc="off")
        light = light_of(panel, plan, grey_frames(plan))[:, :, 0, 0, 1] / SRGB_SHARES[1]
        return np.abs(eye_sees(*light) - 500 * np.linspace(0, 1, 256) ** 2.2).max() / 500

    assert miss(response=True) < 0.006
    assert miss(response=False) > 0.1


def test_a_slow_fall_lets_black_alternate_past_half_light():
    # By Sharp's measurement, 0 and 413 cd/m² are seen as 288, not as 206.
    plan = plan_for(slow_panel(), split="linear", alternate="every-frame", frc="off")
    level = round(255 * (288 / 500) ** (1 / 2.2))
    pair = light_of(slow_panel(), plan, grey_frames(plan, [level]))[:, 0, 0, 0, 1] / SRGB_SHARES[1]
    assert sorted(pair) == pytest.approx([0, 413], abs=5)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"refresh": 144},
        {"ways": 8},
        {"pattern": "quad"},
        {"frc": "off"},
        {"frc": "off", "pattern": "quad"},
    ],
)
def test_the_tables_invert_the_response_grid(settings):
    """The grid itself is judged against the moving crystal in physics/test_response.py."""
    panel = load_panel("va")
    plan = plan_for(panel, split="linear", alternate="staggered", **settings)
    assert worst_miss(panel, metrics.mean_light(panel, plan, GREYS, HEAD_ON)) < 0.006
    blind = plan_for(replace(panel, response=None), split="linear", alternate="staggered", **settings)
    assert worst_miss(panel, metrics.mean_light(panel, blind, GREYS, HEAD_ON)) > 0.02
    assert any("no response times" in warning for warning in blind.warnings)


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"pattern": "stagger-dark", "alternate": "slip"}, "unequal shares"),
        ({"pattern": "stagger-bright", "average": True}, "no pairs"),
        ({"pattern": "double", "ways": 4}, "out of reach"),
        ({"pattern": "double", "ways": 8, "alternate": "rest"}, "out of reach"),
        ({"eye": "0,0,500"}, "--screen"),
        ({"track": "opentrack"}, "--track needs"),
        ({"privacy": "built-in", "split": "off"}, "leaves nothing"),
        ({"privacy": "built-in", "eye": "0,0,500", "screen": "300x200"}, "drop one"),
    ],
)
def test_nonsense_is_refused_with_the_reason(settings, reason):
    with pytest.raises(OffaxisError, match=reason):
        plan_for(ideal_panel(), **{"split": "linear", **settings})
