"""The screen shader, in llvmpipe with Hyprland's inputs."""

import subprocess

import numpy as np
import pytest

from compositor.export.hyprland import MOST_CONSTANT_BYTES, packed_together
from compositor.store.panels import load_panel
from panel_model.pipeline import reference
from panel_model.scoring import metrics
from panel_model.vision.colour import ciede2000
from tests.compositor.export.hosts import in_hyprland
from tests.compositor.media.pictures import plan_for, varied_picture

VIEWER = {"panel": "tn", "eye": "0,0,500", "screen": "300x190", "split": "off"}


@pytest.mark.parametrize(
    "settings",
    [
        {"split": "optimal", "per_channel": True, "pattern": "quad"},
        {"split": "power", "bits": 6, "guard": "edge", "frc": "off"},
        *({"split": "linear", "pattern": "octo", "frc": "off", "rotation": turn} for turn in (90, 180, 270)),
    ],
    ids=str,
)
def test_a_shader_that_fits_is_exact(gl, exported, settings):
    picture, text = varied_picture(), exported("hyprland", settings).read_text()
    drawn = in_hyprland(gl, text, picture, transform=settings.get("rotation", 0) // 90)
    np.testing.assert_array_equal(drawn, reference.render(plan_for(settings), picture))


def test_only_the_named_monitor_is_treated_and_the_shader_is_valid_es(gl, exported):
    picture, settings = varied_picture(), {"split": "linear", "frc": "off"}
    path = exported("hyprland", settings, "--monitor", 1)
    text = path.read_text()
    assert text.startswith("#version 300 es\n")
    subprocess.run(["glslangValidator", "-S", "frag", path], check=True)
    np.testing.assert_array_equal(in_hyprland(gl, text, picture, 0), picture)
    np.testing.assert_array_equal(
        in_hyprland(gl, text, picture, 1), reference.render(plan_for(settings), picture)
    )


@pytest.mark.parametrize(("guard", "warns"), [("edge", True), ("none", False)])
def test_lines_round_damage_are_warned_of_only_where_neighbours_are_read(exported, guard, warns):
    exported("hyprland", {"split": "linear", "guard": guard})
    assert ("debug:damage_tracking" in exported.said) == warns


@pytest.mark.parametrize("pattern", ["double", "octo"])
def test_a_thinned_shader_looks_like_the_reference(gl, exported, pattern):
    settings = {"split": "optimal", "pattern": pattern, "guard": "saturated,edge,diagonal"}
    colours = np.random.default_rng(2).integers(0, 256, (24, 24, 3), np.uint8)
    colours[0, :2] = [[0], [255]]
    picture = colours.repeat(8, axis=0).repeat(8, axis=1)
    picture[8:16:2] = 0  # Guarded, as text is.
    panel, path = load_panel("va"), exported("hyprland", settings)
    assert "thinned" in exported.said
    subprocess.run(["glslangValidator", "-S", "frag", path], check=True)
    drawn, wanted = in_hyprland(gl, path.read_text(), picture), reference.render(plan_for(settings), picture)

    def light(drive, angle=(0, 0)):
        return panel.emit(drive / 255, angle).reshape(24, 8, 24, 8, 3).mean(axis=(1, 3)) / panel.white(angle)

    def side_error(drive):
        return ciede2000(
            *(metrics.lab_of(panel, x) for x in (light(drive, panel.side), light(picture)))
        ).mean()

    head_on = np.abs(light(drawn) - light(wanted)).max()
    print(f"head-on within {head_on:.2%} of white; side {side_error(drawn):.2f} for {side_error(wanted):.2f}")
    np.testing.assert_array_equal(drawn[:16, :16], picture[:16, :16])
    assert head_on < 0.005
    assert side_error(drawn) < side_error(wanted) + 0.5


def test_a_thinned_shader_keeps_viewer_mode(gl, exported):
    grey = np.full((190, 300, 3), 128, np.uint8)
    wanted = reference.render(plan_for(VIEWER), grey).astype(int)
    assert np.ptp(wanted) > 30
    assert np.abs(in_hyprland(gl, exported("hyprland", VIEWER).read_text(), grey) - wanted).max() <= 2


def test_a_thinned_shader_keeps_a_large_3d_lut(gl, exported, cube):
    settings, picture = {"split": "off", "lut": cube(33)}, varied_picture()
    wanted = reference.render(plan_for(settings), picture).astype(int)
    assert np.abs(wanted - picture).max() > 30
    assert np.abs(in_hyprland(gl, exported("hyprland", settings).read_text(), picture) - wanted).max() <= 2


def test_monitors_share_the_room_and_twins_share_their_tables():
    panel = load_panel("va")
    large, small = {"split": "optimal", "guard": "edge"}, {"split": "linear"}
    plans = [plan_for(each) for each in (large, small, large | {"strength": 0.5}, small)]
    first, second, third, twin = packed_together([(panel, plan) for plan in plans])
    assert twin is second and not second.is_thinned
    assert len(first.data + second.data + third.data) <= MOST_CONSTANT_BYTES
