import numpy as np
import pytest

from compositor.store.panels import load_panel
from panel_model.panel.model import ideal_panel
from panel_model.pipeline import reference
from panel_model.scoring.evenness import evenness
from panel_model.vision.geometry import directions, eye_position
from tests.panel_model.methods.flat_fields import flat, plan_for

LAPTOP = {"eye": (0, 0, 500), "screen": (344, 194)}


def test_a_27_inch_screen_at_60_cm_spans_26_degrees_each_way():
    h, v = directions((0, 0, 600), [-299, 299, 0], [0, 0, 168])
    assert h == pytest.approx([26.5, -26.5, 0], abs=0.1)
    assert v == pytest.approx([0, 0, -15.6], abs=0.1)  # The top of the screen is seen from below.
    assert directions(eye_position((40, -20), 700), 0, 0) == pytest.approx((40, -20))


@pytest.mark.parametrize("split", ["off", "linear", "optimal"])
@pytest.mark.parametrize("source", ["laptop", "tn"])
def test_mid_grey_loses_nine_tenths_of_its_unevenness_with_no_steps(request, source, split):
    if source == "laptop":
        source = request.getfixturevalue("real_data") / "angles" / "tn_laptop_vertical.csv"
    panel = load_panel(source)
    result = evenness(panel, plan_for(panel, split="off"), plan_for(panel, split=split, **LAPTOP), 128)
    assert result["untreated"] > 15
    assert result["treated"] < 0.1 * result["untreated"]
    assert result["largest_step"] < 0.3


def test_a_wide_screen_is_corrected_across_too():
    panel, screen = load_panel("va"), (598, 336)
    h, v = directions((0, 0, 600), np.linspace(-0.5, 0.5, 81)[1::2] * screen[0], 0)

    def spread(**settings):
        plan = plan_for(panel, split="off", **settings)
        levels = reference.levels_of(plan, reference.render(plan, flat(110, 400, 640))[192:208])
        return np.ptp([panel.emit(levels[:, 16 * i : 16 * i + 16], (h[i], v[i])).mean() for i in range(40)])

    assert spread(eye=(0, 0, 600), screen=screen) < 0.1 * spread()


@pytest.mark.parametrize("eye", [(0, -400, 400), (0, 500, 300), (900, 0, 200)])
def test_inverted_and_unreachable_tones_degrade_gently(eye):
    plan = plan_for(load_panel("tn"), split="off", eye=eye, screen=LAPTOP["screen"])
    steps = np.diff(plan.tables.astype(int), axis=-1) / 256
    assert steps.min() >= 0
    assert steps.max() < 8.01


def test_an_ideal_panel_needs_no_correction():
    ramp = np.repeat(np.arange(256, dtype=np.uint8)[None, :, None], 3, axis=2).repeat(64, axis=0)
    assert np.array_equal(reference.render(plan_for(ideal_panel(), split="off", **LAPTOP), ramp), ramp)
