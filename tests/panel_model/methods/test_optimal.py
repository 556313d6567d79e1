from itertools import product

import numpy as np
import pytest
from skimage import data

from compositor.store.panels import load_panel
from panel_model.panel.model import ideal_panel
from panel_model.pipeline import reference
from panel_model.scoring import evaluation, metrics
from panel_model.scoring.bound import least_error
from panel_model.vision.colour import COLOUR_CHECKER, ciede2000, lightness
from panel_model.vision.geometry import HEAD_ON
from tests.panel_model.methods.flat_fields import grey_frames, light_of, plan_for


@pytest.fixture(params=["va", "tn", "laptop"])
def panel(request):
    if request.param == "laptop":
        return load_panel(request.getfixturevalue("real_data") / "angles" / "tn_laptop_vertical.csv")
    return load_panel(request.param)


@pytest.mark.parametrize("ways", [2, 4, 8])
def test_optimal_is_near_the_bound_and_smooth(panel, ways):
    ours = evaluation.score(panel, plan_for(panel, split="optimal", ways=ways))
    sharp = evaluation.score(panel, plan_for(panel, split="optimal", ways=ways, per_channel=True))
    ibm = evaluation.score(panel, plan_for(panel, split="linear", ways=ways))
    assert ours.bound <= ours.side_error < 1.1 * ours.bound
    assert ours.side_error < sharp.side_error
    assert ours.random_error < sharp.random_error
    assert ours.head_on_error < 0.5
    assert ours.head_on_step < 0.7
    assert ours.side_step < min(2.5, ibm.side_step / 2)


@pytest.mark.parametrize("angle", [(0, -15), (0, -30)])
def test_optimal_brightens_a_panel_that_goes_dark(angle):
    panel = load_panel("tn")
    result = evaluation.score(panel, plan_for(panel, split="optimal", angle=angle))
    assert result.side_error < 1.1 * result.bound


def test_the_bound_is_what_trying_every_pair_of_codes_gives():
    panel, side = load_panel("va"), (50, 0)
    head_on, seen = panel.curve(bits=10), panel.curve(side, bits=10) / panel.white(side)
    for colour in COLOUR_CHECKER[[0, 1, 6, 13, 20]]:
        light = panel.emit(colour / 255)
        ranges = []
        for c in range(3):
            partner = 2 * light[c] - head_on[:, c]
            fits = (partner >= head_on[0, c]) & (partner <= head_on[-1, c])
            means = (seen[fits, c] + np.interp(partner[fits], head_on[:, c], seen[:, c])) / 2
            ranges.append(np.linspace(means.min(), means.max(), 40))
        trials = metrics.lab_of(panel, np.array(list(product(*ranges))))
        least = ciede2000(trials, metrics.lab_of(panel, light / panel.white())).min()
        assert least_error(panel, light[None], 2, side)[0] == pytest.approx(least, rel=0.02)


@pytest.mark.parametrize("photograph", ["astronaut", "coffee", "chelsea"])
def test_photographs_gain_too(photograph):
    panel, picture = load_panel("va"), getattr(data, photograph)()[100:300, 100:300]
    errors = [
        evaluation.image_error(panel, plan_for(panel, split=split), picture, (50, 0))
        for split in ("off", "linear", "optimal")
    ]
    assert errors[2] < errors[1] < 0.85 * errors[0]


def test_a_cone_around_head_on_helps_at_its_rim():
    panel = load_panel("va")
    off, cone = (plan_for(panel, split=split, angle=(0, 0), cone=40) for split in ("off", "optimal"))
    for angle in ((40, 0), (0, -40)):
        before, after = (metrics.colour_error(panel, p, COLOUR_CHECKER, angle).mean() for p in (off, cone))
        assert after < 0.75 * before


def test_nothing_is_split_for_no_gain():
    plan = plan_for(ideal_panel(), split="optimal")
    assert (grey_frames(plan) == np.arange(256)[:, None, None, None]).all()
    assert "same from all sides" in plan.warnings[0]


@pytest.mark.parametrize(("ppi", "distance", "least", "most"), [(92, 600, 0, 0.1), (282, 1000, 0.9, 1)])
def test_the_automatic_strength_follows_acuity(ppi, distance, least, most):
    """A pattern of two pixels is 19 cycles a degree on the first, and on the second 97, past any eye's 60."""
    plan = plan_for(load_panel("va"), ppi=ppi, distance=distance, pattern="checker")
    assert least <= plan.settings.strength <= most
    assert f"strength {plan.settings.strength:g}" in plan.notes[-1]


def test_unless_guards_are_asked_for_a_face_has_no_pale_specks(va):
    face = data.astronaut()[84:212, 164:292]

    def specks(**settings):
        """The share of blocks that, from the side, are 10 L* paler than their mean colour when flat."""
        plan = plan_for(va, split="optimal", ways=8, **settings)
        seen = light_of(va, plan, reference.render(plan, face), va.side).sum(axis=-1)
        colours = face.reshape(32, 4, 32, 4, 3).mean(axis=(1, 3)).round().astype(np.uint8).reshape(-1, 3)
        blocks = seen.reshape(32, 4, 32, 4).mean(axis=(1, 3)).ravel()
        flat = metrics.mean_light(va, plan, colours, va.side).sum(axis=-1)
        return np.mean(
            lightness(blocks / va.white(va.side).sum()) - lightness(flat / va.white(va.side).sum()) > 10
        )

    assert specks() < 0.03
    assert specks(guard="saturated,edge,diagonal,text") > 0.1


def test_finer_pixels_get_more():
    panel = load_panel("va")
    plans = [plan_for(panel, ppi=ppi, guard="edge") for ppi in (92, 220, 300, 800)]
    errors = [metrics.colour_error(panel, plan, COLOUR_CHECKER, (50, 0)).mean() for plan in plans]
    assert errors == sorted(errors, reverse=True)
    assert (plans[-1].settings.pattern, plans[-1].settings.strength) == ("octo", 1)
    assert metrics.colour_error(panel, plans[-1], COLOUR_CHECKER, HEAD_ON).max() < 0.5


def test_a_given_split_is_at_full_strength_whatever_the_density():
    assert plan_for(ideal_panel(), split="linear", ppi=92).settings.strength == 1
