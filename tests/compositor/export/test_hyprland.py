"""The screen shader, in llvmpipe with Hyprland's inputs."""

import subprocess

import numpy as np
import pytest

from compositor.export.hyprland import MOST_CONSTANT_BYTES, packed_together
from compositor.store.panels import load_panel
from panel_model.pipeline import reference
from panel_model.scoring import metrics
from panel_model.vision.colour import ciede2000
from tests.compositor.export.hosts import codes_due, in_hyprland
from tests.compositor.media.pictures import plan_for, varied_picture

VIEWER = {"panel": "tn", "eye": "0,0,500", "screen": "300x190", "split": "off"}


@pytest.mark.parametrize(
    "settings",
    [
        {"split": "optimal", "per_channel": True, "pattern": "quad"},
        {"split": "power", "bits": 6, "guard": "edge", "frc": "off"},
    ],
    ids=str,
)
def test_a_shader_that_fits_is_exact(gl, exported, settings):
    picture, text = varied_picture(), exported("hyprland", settings).read_text()
    np.testing.assert_array_equal(
        in_hyprland(gl, text, picture), reference.render(plan_for(settings), picture)
    )


@pytest.mark.parametrize("rotation", [90, 180, 270])
def test_a_rotated_monitor_is_exact_whether_hyprland_turns_it_before_the_shader_or_after(
    gl, exported, rotation
):
    picture, settings = varied_picture(), {"split": "linear", "frc": "off", "rotation": rotation}
    text, wanted = exported("hyprland", settings).read_text(), reference.render(plan_for(settings), picture)
    assert "set DRAWS_UPRIGHT to 0" in exported.said
    np.testing.assert_array_equal(in_hyprland(gl, text, picture), wanted)
    older = text.replace("#define DRAWS_UPRIGHT 1", "#define DRAWS_UPRIGHT 0")
    np.testing.assert_array_equal(in_hyprland(gl, older, picture, transform=rotation // 90), wanted)


def test_deep_codes_that_fit_only_over_shared_bases_are_exact(gl, exported):
    settings = {
        "split": "linear",
        "pattern": "quad",
        "guard": "none",
        "frc": "off",
        "bits": 10,
        "input_bits": 12,
    }
    picture, plan = varied_picture(deep=True), plan_for(settings)
    assert plan.tables[-1].nbytes > MOST_CONSTANT_BYTES
    drawn = in_hyprland(gl, exported("hyprland", settings).read_text(), picture, bits=10)
    np.testing.assert_array_equal(drawn >> 6, codes_due(plan, picture))


def test_zoom_magnifies_the_picture_and_not_the_pattern(gl, exported):
    picture, settings = varied_picture(), {"split": "linear", "frc": "off"}
    magnified = picture.repeat(3, axis=0).repeat(3, axis=1)[:131, :203]
    drawn = in_hyprland(gl, exported("hyprland", settings).read_text(), picture, zoom=3)
    # A block that the screen's edge cuts can see past it.
    np.testing.assert_array_equal(
        drawn[:130, :200], reference.render(plan_for(settings), magnified)[:130, :200]
    )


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
