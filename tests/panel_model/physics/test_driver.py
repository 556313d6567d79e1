import numpy as np
import pytest

from panel_model.errors import OffaxisError
from panel_model.methods.patterns import pattern
from panel_model.methods.polarity import COMMON_INVERSIONS, imbalance
from panel_model.physics.model import Model
from tests.panel_model.physics.displays import changed


def head_on(model):
    light = model.light(0, 0)[0]
    return (light - light[0]) / (light[-1] - light[0])


@pytest.mark.parametrize("bits", [6, 8, 10])
def test_a_tuned_driver_follows_its_gamma_at_any_depth(bits):
    model = Model(changed("va", driver={"bits": bits, "gamma": 2.4}))
    assert np.abs(head_on(model) - np.linspace(0, 1, 1 << bits)[:, None] ** 2.4).max() < 1e-4


def test_grey_voltages_run_through_each_channels_references():
    ladders = {"red": [4, 1.8, 1.1], "green": [4, 1.7, 1.0], "blue": [4, 2.0, 1.2]}
    volts = Model(changed("tn", driver={"reference_levels": [0, 100, 255], "reference_volts": ladders})).volts
    assert pytest.approx(np.array(list(ladders.values()))) == volts[[0, 100, 255]].T
    assert (np.diff(volts, axis=0) < 0).all()


def test_parallel_polarisers_make_tn_normally_black():
    tables = {"polarisers": {"front": 135}, "cell": {"gap_um": 4.7}}
    model = Model(changed("tn", driver={"reference_levels": [], "reference_volts": [0.8, 4]}, **tables))
    assert (np.diff(model.volts, axis=0) >= 0).all()
    assert model.light(0, 0)[0, 0].sum() < 0.05 * model.light(0, 0)[0, -1].sum()
    with pytest.raises(OffaxisError, match="from black to white"):
        Model(changed("tn", **tables))


def test_a_gap_off_its_design_value_changes_the_curve():
    design, thick = (head_on(Model(changed("tn", cell={"gap_um": gap}))) for gap in (3.9, 4.3))
    assert thick[128, 1] > 1.05 * design[128, 1]


def test_references_past_the_peak_stop_there_with_a_note():
    model = Model(changed("va", driver={"reference_volts": [0.5, 9]}))
    assert [note.split()[:3] for note in model.notes] == [
        [c, "is", "brightest"] for c in ("red", "green", "blue")
    ]
    assert model.volts.max() < 7
    assert np.diff(head_on(model), axis=0).min() >= 0


def test_slow_flicker_is_the_swing_of_the_still_curve_and_speed_calms_it():
    model = Model(changed("tn", driver={"inversion": "frame", "imbalance_volts": 0.03}))
    high, low = model.cell.head_on(model.volts[128, 1] + np.array([-0.03, 0.03]), 1)[0]
    slow, usual, fast = (model.flicker([[128]], refresh) for refresh in (0.5, 60, 144))
    assert slow == pytest.approx((high - low) / ((high + low) / 2), rel=0.03)
    assert slow > 4 * usual > 8 * fast > 0


def test_flicker_is_in_proportion_to_the_imbalance():
    none, some, twice = (
        Model(changed("va", driver={"inversion": "frame", "imbalance_volts": volts})).flicker([[128]])
        for volts in (0, 0.02, -0.04)
    )
    assert none < 1e-6
    assert twice == pytest.approx(2 * some, rel=0.02)


@pytest.mark.parametrize("inversion", COMMON_INVERSIONS)
def test_just_the_patterns_that_the_polarity_analysis_fails_flicker(inversion):
    model = Model(changed("va", driver={"inversion": inversion}))
    assert model.flicker([[128]]) < 1e-9
    for name in ("checker", "2x4", "4x2", "double", "green-magenta"):
        flicker = model.flicker(np.where(pattern(name).tile[..., 1] == 0, 128, 0))
        assert flicker > 0.01 if imbalance(name, inversion)[1] > 0.5 else flicker < 1e-6
