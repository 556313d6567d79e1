import numpy as np
import pytest

from compositor.store.plans import make_plan
from compositor.store.presets import NAMES, load_display, load_physical
from panel_model.methods.alternation import hold_seconds
from panel_model.physics.model import Model
from panel_model.physics.response import Motion, transition_seconds
from panel_model.scoring.metrics import way_levels
from panel_model.settings import Settings
from tests.panel_model.physics.displays import changed


def rise_and_fall(display):
    model = Model(display)
    ends = model.volts[[0, -1], 1]
    return transition_seconds(model.cell, ends, ends[::-1])


def test_the_field_darkens_tn_far_faster_than_elasticity_clears_it():
    rise, fall = rise_and_fall(load_display("tn"))
    assert 0.01 < rise < 0.04
    assert fall < rise / 5


def test_a_thin_va_cell_falls_in_the_published_time():
    """With little retardation, light goes as tilt⁴, so 90% to 10% takes ln(9)/4 of the director's decay."""
    model = Model(changed("va", cell={"pretilt": 90}, polarisers={"leakage": 0}))
    decay = 0.11 * 3.25e-6**2 / (18.1e-12 * np.pi**2)
    (fall,) = transition_seconds(model.cell, np.array([2.22]), np.array([0.0]))
    assert fall == pytest.approx(np.log(9) / 4 * decay, rel=0.03)


def test_response_time_is_in_proportion_to_viscosity():
    thick = rise_and_fall(changed("va", crystal={"viscosity_pa_s": 0.22}))
    assert thick == pytest.approx(2 * rise_and_fall(load_display("va")), rel=1e-3)


@pytest.mark.parametrize("name", NAMES)
def test_the_grid_is_symmetric_and_fades_as_the_hold_grows(name):
    excess = load_physical(name).response.excess
    assert np.array_equal(excess, excess.transpose(0, 2, 1))
    assert not excess.diagonal(axis1=1, axis2=2).any()
    assert 0.2 < np.abs(excess).max() <= 0.51
    assert np.abs(excess[-1]).max() < np.abs(excess[0]).max() / 4


def test_under_very_short_holds_the_crystal_follows_the_root_mean_square():
    model, response = Model(load_display("va")), load_physical("va").response
    pair = model.volts[[64, 255], 1]
    black, first, white, rms = model.cell.head_on([model.volts[0, 1], *pair, np.sqrt((pair**2).mean())], 1)[0]
    expected = (rms - (first + white) / 2) / (white - black)
    assert response.excess_at(64 / 255, 1, 0.001) == pytest.approx(expected, abs=0.003)


@pytest.mark.parametrize(("name", "hold"), [("tn", 1 / 75), ("va", 1 / 144), ("ips", 2 / 50)])
def test_between_its_holds_and_levels_the_grid_agrees_with_plain_stepping(name, hold):
    model = Model(load_display(name))
    motion, codes = Motion(model.cell), np.array([[0, 3, 40, 100], [200, 240, 255, 215]])
    volts, director = model.volts[codes, 1], model.cell.director
    profiles, steps = director.at_rest(volts[0]), round(hold / 0.0005)
    for _ in range(round(0.15 / hold)):
        cycle = []
        for half in np.repeat(volts, steps, axis=0):
            cycle.append(profiles := director.advance(profiles, half, hold / steps))
    black, white = motion.still(model.volts[[0, -1], 1])
    stills = motion.still(volts.ravel()).reshape(2, -1).mean(axis=0)
    excess = (motion._light(cycle).mean(axis=0) - stills) / (white - black)
    assert load_physical(name).response.excess_at(*codes / 255, hold) == pytest.approx(excess, abs=0.015)


def test_corrected_alternating_tables_keep_every_grey_on_the_moving_crystal():
    """Judged by the director itself, and not by the grid that the tables were made from."""
    model = Model(load_display("va"))
    motion, volts = Motion(model.cell), model.volts[:, 1]
    still = motion.still(volts)
    greys = np.repeat(np.arange(256, dtype=np.uint8)[:, None], 3, axis=1)

    def worst_miss(response):
        plan = make_plan(
            load_physical("va"), Settings(split="linear", alternate="staggered", response=response)
        )
        levels = 255 * way_levels(plan, greys)[..., 1]
        # The dither shows each way as a mix of the codes on either side.
        codes = np.stack([np.floor(levels), np.ceil(levels)]).astype(int)
        shares = np.stack([1 - levels % 1, levels % 1])
        first, second = np.broadcast_arrays(volts[codes[:, None, 0]], volts[codes[None, :, 1]])
        halves = next(motion.alternating(first.ravel(), second.ravel(), [hold_seconds(plan.settings)]))
        light = (halves.mean(axis=0).reshape(2, 2, -1) * shares[:, None, 0] * shares[None, :, 1]).sum(
            axis=(0, 1)
        )
        return np.abs(light - still).max() / still[-1]

    assert worst_miss(response=True) < 0.006
    assert worst_miss(response=False) > 0.1
