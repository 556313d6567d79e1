"""A turned monitor: the panel itself must be driven exactly as if it stood upright."""

import numpy as np
import pytest

from panel_model.panel.model import Panel
from panel_model.pipeline import reference
from panel_model.scoring.evaluation import score
from panel_model.scoring.simulation import Simulation
from panel_model.vision.viewpoint import Viewpoint
from tests.panel_model.methods.flat_fields import flat, plan_for

FROM_BELOW = {90: (-30, 0), 180: (0, 30), 270: (30, 0)}
"""Where the viewer is who faces the panel's own lower edge."""


@pytest.mark.parametrize("rotation", FROM_BELOW)
@pytest.mark.parametrize(
    "settings",
    [
        {"split": "linear", "subpixels": "bgr", "average": True},
        {"split": "power", "pattern": "octo", "average": True, "target": "srgb"},
        {"split": "linear", "pattern": "quad", "alternate": "staggered", "frc": "hi1", "bits": 6},
    ],
)
def test_every_subpixel_gets_the_drive_that_it_would_upright(tn, settings, rotation):
    random = np.random.default_rng(0)
    smooth = random.integers(0, 256, (16, 16, 3)).repeat(4, axis=0).repeat(4, axis=1)
    on_panel = np.clip(smooth + random.integers(-6, 7, smooth.shape), 0, 255).astype(np.uint8)
    upright, turned = plan_for(tn, **settings), plan_for(tn, rotation=rotation, **settings)
    for frame in range(2):
        drawn = reference.render(turned, np.rot90(on_panel, -rotation // 90), frame)
        assert np.array_equal(np.rot90(drawn, rotation // 90), reference.render(upright, on_panel, frame))


@pytest.mark.parametrize("rotation", FROM_BELOW)
def test_scores_and_simulation_turn_with_the_panel(tn, rotation):
    settings = {"split": "optimal", "per_channel": True}
    upright = plan_for(tn, angle=(0, -30), **settings)
    turned = plan_for(tn, angle=FROM_BELOW[rotation], rotation=rotation, **settings)
    before, after = score(tn, upright), score(tn, turned)
    assert after.side_error == pytest.approx(before.side_error, abs=0.01)
    assert after.polarity_imbalance == before.polarity_imbalance == 0
    seen = [
        Simulation(tn, plan).light(flat(128, 64, 64), Viewpoint(plan.settings.angle)).mean(axis=(0, 1))
        for plan in (upright, turned)
    ]
    assert seen[1] == pytest.approx(seen[0], rel=0.01)


def test_a_panel_measured_only_from_above_is_seen_from_its_top_edge():
    light = np.linspace(0, 1, 256)[:, None] * np.array([20.0, 70, 10])
    panel = Panel("laptop", np.stack([light, light / 2])[:, None], v=np.array([0.0, 30]), screen=(300, 200))
    turned = panel.turned_to(90)
    assert (turned.side, turned.screen) == ((30, 0), (200, 300))
    assert turned.white((30, 0)) == pytest.approx([10, 35, 5])
    assert turned.turned_to(90) is turned
