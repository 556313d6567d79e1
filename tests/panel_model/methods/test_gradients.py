"""No guard may draw an edge in a smooth gradient. Judged on rendered pictures."""

import numpy as np
import pytest

from panel_model.lut import Lut, grid
from panel_model.pipeline import reference
from panel_model.pipeline.compiler import compile_plan
from panel_model.registry import GUARDS
from panel_model.scoring.metrics import lab_of
from panel_model.settings import Settings
from panel_model.vision.colour import ciede2000
from panel_model.vision.geometry import HEAD_ON
from tests.panel_model.methods.flat_fields import light_of, plan_for

LEVELS = np.arange(256, dtype=np.uint8)
LUTS = {
    "curves": Lut(np.linspace([0.3, 0, 0.1], [1, 0.8, 0.9], 2)),
    "cube": Lut(cube=grid(1) @ (0.7 * np.eye(3) + 0.1)),
}


def ramps(pixels_per_level):
    """Bands 16 pixels tall: grey, then each channel beside black, mid and white. No level starts a block."""
    colours = [np.repeat(LEVELS[:, None], 3, axis=1)]
    colours += [
        np.where(np.arange(3) == c, LEVELS[:, None], rest) for c in range(3) for rest in (0, 140, 255)
    ]
    picture = np.array(colours, np.uint8).repeat(pixels_per_level, axis=1).repeat(16, axis=0)
    return np.pad(picture, ((0, 0), (17, 15), (0, 0)), "edge")


def seen(panel, plan, picture, angle):
    light = light_of(panel, plan, reference.render(plan, picture), angle) / panel.white(angle)
    return lab_of(panel, light.reshape(-1, 16, picture.shape[1] // 8, 8, 3).mean(axis=(1, 3)))


@pytest.mark.parametrize(
    "settings",
    [
        {"split": "linear", "white": 120, "average": True},
        {"split": "power", "temperature": 4500, "ways": 4},
        {"split": "adaptive", "peak": 0.7},
        {"split": "ratio", "lut": "curves"},
        {"split": "optimal", "peak": 0.7, "ways": 8, "per_channel": True, "rotation": 90},
        {"split": "linear", "lut": "cube", "input_bits": 10},
        {"split": "linear", "peak": 0.8, "privacy": True},
        {"split": "linear", "eye": "300,0,300", "screen": "344x194"},
    ],
    ids=str,
)
def test_guards_leave_a_smooth_gradient_as_it_is_without_them(va, settings):
    guarded, bare = (
        compile_plan(va, Settings(guard=guard, **settings), LUTS.get(settings.get("lut")))
        for guard in (GUARDS, ())
    )
    for picture in (ramps(1), ramps(3)):
        for angle in (HEAD_ON, va.side):
            assert ciede2000(*(seen(va, plan, picture, angle) for plan in (guarded, bare))).max() < 1


@pytest.mark.parametrize("split", ["linear", "power"])
def test_at_the_panels_own_black_and_white_guards_add_no_step(va, split):
    for picture in (ramps(1), ramps(3)):
        guarded, bare = (
            seen(va, plan_for(va, split=split, ways=8, guard=guard), picture, va.side)
            for guard in (GUARDS, ())
        )
        with_guards, without = (ciede2000(lab[:, 1:], lab[:, :-1]).max(axis=1) for lab in (guarded, bare))
        assert (with_guards < without + 0.5).all()
        assert (np.diff(guarded[0, :, 0]) >= 0).all()


@pytest.mark.parametrize("dimmed", [{"white": 120}, {"temperature": 4500}, {"peak": 0.7}], ids=str)
def test_a_dimmed_white_is_no_step_from_its_neighbour(va, dimmed):
    plan = plan_for(va, split="linear", **dimmed)
    top = np.full((16, 16, 3), 254, np.uint8)
    top[:, 8:] = 255
    below, white = seen(va, plan, top, va.side)[0]
    assert ciede2000(below, white) < 1


def test_ink_on_a_dimmed_white_is_still_guarded(va):
    page = np.full((2, 2, 3), 255, np.uint8)
    page[0, 0] = 200
    guarded, unsplit = (plan_for(va, split=split, guard="saturated", peak=0.7) for split in ("linear", "off"))
    assert np.array_equal(reference.render(guarded, page), reference.render(unsplit, page))
