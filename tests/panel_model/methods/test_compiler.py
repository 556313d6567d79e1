"""What holds for every split: the registry, the settings that a plan reports, and idle settings."""

from dataclasses import fields, replace

import numpy as np
import pytest

from panel_model.errors import OffaxisError
from panel_model.lut import Lut
from panel_model.panel.model import ideal_panel
from panel_model.pipeline import reference
from panel_model.pipeline.compiler import compile_plan
from panel_model.scoring.evaluation import score
from panel_model.settings import Settings
from tests.panel_model.methods.flat_fields import plan_for
from tests.panel_model.methods.trial_split import register_trial_split

PICTURE = np.random.default_rng(0).integers(0, 65536, (32, 32, 3), np.uint16).repeat(4, 0).repeat(4, 1)
AXIS = np.linspace(0, 1, 17)
IDENTITY_CUBE = np.stack(np.meshgrid(AXIS, AXIS, AXIS, indexing="ij"), axis=-1)


def same_frames(first, second):
    frames = range(max(first.cycle, second.cycle))[:4]
    return all(np.array_equal(*(reference.render(p, PICTURE, f) for p in (first, second))) for f in frames)


@pytest.mark.parametrize(
    "settings",
    [
        {"split": "off"},
        {"split": "linear", "alternate": "slip", "rotation": 90},
        {"split": "power", "ways": 8, "alternate": "staggered", "target": "gsdf"},
        {"per_channel": True, "ppi": 160},
        {"split": "linear", "eye": "0,0,500", "screen": "344x194"},
        {"privacy": True},
    ],
)
def test_a_plan_reports_every_choice_and_they_compile_to_it_again(va, settings):
    plan = plan_for(va, **settings)
    unset = {option.name for option in fields(Settings) if getattr(plan.settings, option.name) is None}
    assert unset <= {"white", "temperature", "lut", "privacy", "eye", "camera", "screen", "ppi", "inversion"}
    again = compile_plan(va, plan.settings)
    assert again.settings == plan.settings and again.warnings == plan.warnings
    assert same_frames(again, plan)


def test_tracking_is_viewer_mode_from_straight_ahead(va):
    plan = plan_for(va, split="off", track="opentrack", screen="344x194", distance=450)
    assert plan.settings.eye == (0, 0, 450) and plan.zones != (1, 1)


def test_privacy_is_a_switch_too():
    assert Settings(privacy=True) == Settings(privacy="built-in")
    assert Settings(privacy=False) == Settings()


@pytest.mark.parametrize("depth", [{}, {"bits": 6, "frc": "hi1"}, {"input_bits": 12}, {"bits": 10}])
@pytest.mark.parametrize("split", ["off", "linear"])
def test_calibration_to_what_the_panel_already_is_changes_no_pixel(split, depth):
    panel, plain = ideal_panel(), Settings(split=split, **depth)
    expected = compile_plan(panel, plain)
    for idle in (
        {"white": 200},
        {"white": 199.8},
        {"white": 500},
        {"temperature": 6500},
        {"target": "gamma:2.2"},
    ):
        assert same_frames(compile_plan(panel, replace(plain, **idle)), expected), idle
    three_decimals = np.linspace(np.zeros(3), np.ones(3), 256).round(3)
    for lut in (Lut(curves=three_decimals), Lut(cube=IDENTITY_CUBE), Lut(three_decimals, IDENTITY_CUBE)):
        assert same_frames(compile_plan(panel, plain, lut), expected)


@pytest.mark.parametrize("small", [{"white": 198}, {"temperature": 6400}, {"target": "gamma:2.21"}])
def test_a_small_change_is_still_made(small):
    assert not same_frames(*(plan_for(ideal_panel(), split="off", **each) for each in (small, {})))


@pytest.mark.parametrize(
    "idle",
    [
        *({"split": split, "strength": 0} for split in ("linear", "adaptive", "optimal")),
        {"split": "linear", "strength": 0, "alternate": "staggered", "average": True},
        {"split": "power", "power": 1, "ways": 4},
    ],
)
def test_a_split_that_parts_nothing_changes_no_pixel(va, idle):
    shared = {"bits": 6, "frc": "hi1", "target": "srgb"}
    assert same_frames(plan_for(va, **idle, **shared), plan_for(va, split="off", **shared))


def test_a_split_can_bring_its_own_tile(va, monkeypatch):
    register_trial_split(monkeypatch)
    shares = []
    plan = compile_plan(va, Settings(split="trial", pattern="quad", guard="edge"), progress=shares.append)
    assert (plan.tile, plan.tables.shape[1], plan.guards, shares) == ((8, 8), 16, (), [0.5])
    assert not plan.threshold.any()
    assert (plan.settings.pattern, plan.settings.ways, plan.settings.strength) == (None, 16, 0.9)
    assert [warning.split()[0] for warning in plan.warnings] == ["--pattern", "--guard"]
    assert not compile_plan(va, plan.settings).warnings


def test_an_own_tile_is_scored_like_any_other(va, monkeypatch):
    register_trial_split(monkeypatch)
    plan, octo = plan_for(va, split="trial"), plan_for(va, split="linear", ways=8)
    ours, eight = score(va, plan, PICTURE), score(va, octo)
    assert ours.ways == 16 and ours.bound <= ours.side_error < eight.side_error
    assert ours.head_on_error < 0.5 and ours.dc_imbalance == ours.flicker == 0
    assert ours.polarity_imbalance > 0.05 > eight.polarity_imbalance  # Nobody balanced the trial's tile.


def test_no_pattern_has_sixteen_ways(va):
    with pytest.raises(OffaxisError, match="16 ways"):
        plan_for(va, split="linear", ways=16)
