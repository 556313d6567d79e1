import io
import re
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageCms

from compositor.store.panels import load_panel
from panel_model.calibration.gamut import PRIMARIES
from panel_model.formats.panels import read_panel
from panel_model.lut import Lut, grid
from panel_model.panel.model import ideal_panel
from panel_model.pipeline.compiler import compile_plan
from panel_model.pipeline.reference import render
from panel_model.registry import SPLITS
from panel_model.scoring.metrics import mean_light
from panel_model.settings import Settings
from panel_model.vision.colour import ciede2000, to_lab
from tests.panel_model.formats import samples
from tests.panel_model.formats.edids import make_edid
from tests.support import s_curve_panel

REFERENCE = "/usr/share/color/argyll/ref/"
PROFILES = {"srgb": REFERENCE + "sRGB.icm", "p3": REFERENCE + "DisplayP3.icm"}
ADOBE = REFERENCE + "ClayRGB1998.icm"
COLOURS = np.vstack([np.random.default_rng(0).integers(0, 256, (4000, 3)), grid(3).reshape(-1, 3) * 255])
COLOURS = COLOURS.astype(np.uint8)[None]
GREYS = np.repeat(np.arange(256, dtype=np.uint8), 3).reshape(1, 256, 3)
WIDE = replace(ideal_panel(), primaries=PRIMARIES["p3"])


def shown(panel, picture, lut=None, **settings):
    return render(compile_plan(panel, Settings(split="off", frc="off", **settings), lut), picture).astype(int)


def little_cms(gamut, profile):
    intent = ImageCms.Intent.RELATIVE_COLORIMETRIC
    result = ImageCms.profileToProfile(
        Image.fromarray(COLOURS),
        PROFILES[gamut],
        io.BytesIO(profile),
        intent,
        flags=ImageCms.Flags.NOOPTIMIZE,
    )
    return np.asarray(result).astype(int)


def difference(panel, first, second):
    white = panel.to_xyz() @ panel.white()
    return ciede2000(*(to_lab(panel.emit(each / 255) @ panel.to_xyz().T, white) for each in (first, second)))


@pytest.mark.parametrize(
    ("gamut", "screen"), [("srgb", PROFILES["p3"]), ("srgb", ADOBE), ("p3", ADOBE), ("p3", PROFILES["srgb"])]
)
def test_against_little_cms(file, gamut, screen):
    data = Path(screen).read_bytes()
    panel = read_panel(file(data))
    ours, theirs = shown(panel, COLOURS, gamut=gamut, target="srgb"), little_cms(gamut, data)
    error = difference(panel, ours, theirs)
    print(f"{gamut} on {screen}: CIEDE2000 {error.mean():.3f} on average, {error.max():.2f} at worst")
    assert error.mean() < 0.105 and error.max() < 1.5
    assert difference(panel, shown(panel, COLOURS, target="srgb"), theirs).mean() > 1.5


def test_a_vcgt_follows_the_gamut_as_it_does_on_a_colour_managed_desktop(file):
    ramp = samples.ramp(samples.greys())
    data = samples.icc(samples.SRGB_CURVE, colorants=samples.P3_COLORANTS, vcgt=samples.vcgt_table(ramp))
    panel = read_panel(file(data))
    theirs = Lut(ramp).apply(little_cms("srgb", data) / 255) * 255
    assert difference(panel, shown(panel, COLOURS, Lut(ramp), gamut="srgb"), theirs).max() < 1.5


@pytest.mark.parametrize(
    ("lut", "looks"),
    [(Lut(cube=grid(1)[..., ::-1]), COLOURS[..., ::-1]), (Lut(1 - samples.greys(2)), 255 - COLOURS)],
    ids=["cube", "negative"],
)
def test_any_other_lut_comes_first(lut, looks):
    assert np.abs(shown(WIDE, COLOURS, lut, gamut="srgb") - shown(WIDE, looks, gamut="srgb")).max() <= 1


@pytest.mark.parametrize("settings", [{}, {"target": "gsdf"}, {"temperature": 5000, "white": 90}], ids=str)
def test_greys_stay_as_they_are(settings):
    assert np.array_equal(shown(WIDE, GREYS, gamut="srgb", **settings), shown(WIDE, GREYS, **settings))


@pytest.mark.parametrize("split", SPLITS)
def test_every_split_shows_the_primaries_meant(split):
    panel = replace(s_curve_panel(), primaries=PRIMARIES["p3"])
    panel = replace(panel, light=panel.light / panel.white() * [45.79, 138.35, 15.86])  # D65
    plan = compile_plan(panel, Settings(split=split, gamut="srgb", target="srgb"))
    black = panel.emit(np.zeros(3))
    xyz = (mean_light(panel, plan, np.eye(3, dtype=np.uint8) * 255, (0, 0)) - black) @ panel.to_xyz().T
    np.testing.assert_allclose(xyz[:, :2] / xyz.sum(axis=1, keepdims=True), PRIMARIES["srgb"], atol=0.003)


def test_the_panels_own_gamut_changes_no_pixel_and_says_so():
    plan = compile_plan(WIDE, Settings(split="off", frc="off", gamut="p3"))
    assert plan.cube is None and "changes nothing" in plan.notes[0]
    assert np.array_equal(render(plan, COLOURS), COLOURS)


def test_only_an_unmapped_wide_gamut_gets_a_note():
    assert "136% of sRGB's area" in compile_plan(WIDE, Settings(split="off")).notes[0]
    assert not compile_plan(WIDE, Settings(split="off", gamut="srgb")).notes
    assert not compile_plan(ideal_panel(), Settings(split="off")).notes


def test_calibrate_writes_a_3d_cube_and_no_curves(cli, refusal, file, tmp_path):
    data = samples.icc(colorants=samples.P3_COLORANTS)
    command = "calibrate", file(data), "--target", "srgb"
    assert cli(*command, "--gamut", "srgb", "-o", tmp_path / "a.cube")[0] == 0
    nodes = np.loadtxt(tmp_path / "a.cube", skiprows=2)
    ours = Lut(cube=nodes.reshape(65, 65, 65, 3).swapaxes(0, 2)).apply(COLOURS / 255) * 255
    assert difference(read_panel(file(data)), ours, little_cms("srgb", data)).max() < 1.5
    assert "write a .cube" in refusal(*command, "--gamut", "srgb", "-o", tmp_path / "a.cal")
    status, _, errors = cli(*command, "--config", file('gamut = "srgb"', "c.toml"), "-o", tmp_path / "a.cal")
    assert status == 0 and "it is left out" in errors


def test_a_grey_table_with_borrowed_primaries_is_mapped_like_their_profile(cli, file):
    levels = np.arange(256)
    table = file(samples.grey_table(levels, 100 * (levels / 255) ** 2.2))
    assert cli("panel", "import", table, "desk", "--primaries-from", ADOBE)[0] == 0
    ours, theirs = (shown(load_panel(each), COLOURS, gamut="srgb") for each in ("desk", ADOBE))
    assert np.abs(ours - theirs).max() <= 1 and np.abs(ours - COLOURS).max() > 50


@pytest.mark.parametrize("name", ["dell-up2718q-dp", "dell-2408wfp-dp", "auo_b125xtn_6bit"])
def test_an_edids_primaries_are_those_that_edid_decode_prints(cli, real_data, name):
    path = real_data / f"edid/{name}.bin"
    printed = subprocess.run(["edid-decode", path], capture_output=True, text=True, check=False).stdout
    theirs = np.array(re.findall(r"(?:Red|Green|Blue) *: (0\.\d+), (0\.\d+)", printed)[:3], float)
    assert "in the EDID" in cli("panel", "import", "ideal", "desk", "--primaries-from", path)[2]
    np.testing.assert_allclose(load_panel("desk").primaries, theirs, atol=1e-4)


def test_an_edid_without_primaries_is_refused(refusal, file):
    error = refusal("panel", "import", "ideal", "desk", "--primaries-from", file(make_edid()))
    assert "no credible primaries" in error
