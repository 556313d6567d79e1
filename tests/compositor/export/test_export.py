import csv
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest

from compositor.store.panels import save_profile
from panel_model.pipeline import reference
from tests.compositor.export.hosts import STRICT_GCC, assert_mpv_shows, codes_due, in_c, in_libplacebo
from tests.compositor.media.pictures import plan_for, refusal, varied_picture
from tests.support import s_curve_panel

VIEWER = {"panel": "tn", "eye": "0,0,500", "screen": "300x190", "split": "off"}


def test_real_mpv_shows_a_plan_exactly(exported, tmp_path):
    picture, settings = varied_picture(320, 200), {"split": "optimal", "guard": "saturated,edge,diagonal"}
    options = "--gpu-context=x11egl", f"--glsl-shader={exported('mpv', settings)}"
    assert_mpv_shows(tmp_path, picture, reference.render(plan_for(settings), picture), *options)


@pytest.mark.parametrize(
    "settings",
    [
        {"split": "adaptive", "key": "neighbourhood", "lut": True},
        {"privacy": "built-in", "average": True},
        VIEWER,
    ],
    ids=str,
)
def test_libplacebo_runs_the_mpv_shader_exactly(exported, cube, settings):
    settings = settings | ({"lut": cube(3)} if "lut" in settings else {})
    picture = varied_picture()
    drawn = in_libplacebo(exported("mpv", settings), picture)
    np.testing.assert_array_equal(drawn, reference.render(plan_for(settings), picture))


@pytest.mark.parametrize(
    "settings",
    [
        {"split": "linear", "pattern": "octo", "input_bits": 12, "bits": 10, "average": True},
        {"split": "linear", "alternate": "staggered", "bits": 6, "frc": "hi1", "frc_order": "blocks"},
        {"split": "adaptive", "key": "neighbourhood", "lut": True},
        {"privacy": "built-in", "split": "linear"},
        VIEWER,
    ],
    ids=str,
)
def test_the_c_header_has_no_warning_or_undefined_behaviour(cube, tmp_path, settings):
    plan = plan_for(settings | ({"lut": cube(3)} if "lut" in settings else {}))
    picture = varied_picture(deep="input_bits" in settings)
    np.testing.assert_array_equal(in_c(tmp_path, plan, picture, 14, STRICT_GCC), codes_due(plan, picture, 14))


def test_the_csv_holds_the_tables_exactly_and_the_patents_split(exported):
    settings = {"panel": "ideal", "split": "linear"}
    with exported("csv", settings).open() as file:
        rows = list(csv.DictReader(file))
    plan = plan_for(settings)
    tables = np.zeros(plan.tables.shape)
    for row in rows:
        drives = [float(row[colour]) for colour in ("red", "green", "blue")]
        tables[int(row["variant"]), int(row["way"]), :, int(row["level"])] = drives
    np.testing.assert_array_equal(tables * 256, plan.tables)
    assert sorted(tables[1, :, 1, 100]) == pytest.approx([0, 137], abs=0.1)


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        ("hyprland --split linear --alternate staggered", "draws only when something changes"),
        ("mpv --split off --bits 6 --frc hi1", "not for each refresh"),
        ("reshade --split linear --alternate every-frame", "not for each refresh"),
        ("hyprland --split linear --average", "drop --average"),
        ("hyprland --split linear --privacy", "drop --privacy"),
        ("mpv --monitor 1", "is for `export hyprland`"),
        ("sway", "one of hyprland, mpv, csv, c"),
    ],
)
def test_what_a_host_cannot_do_is_refused_with_the_reason(cli, tmp_path, arguments, reason):
    form, *options = arguments.split()
    assert reason in refusal(cli("export", form, tmp_path / "out", *options))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("form", ["hyprland", "mpv", "reshade", "c"])
def test_a_panels_name_stays_inside_the_comment(exported, tmp_path, form):
    odd = tmp_path / "a */ ??\\\n#error é" / "!HOOK MAIN.json"
    odd.parent.mkdir(parents=True)
    save_profile("mine", s_curve_panel()).rename(odd)
    text = exported(form, {"panel": odd, "split": "linear"}).read_text()
    assert text.isascii()
    assert not any(piece in text for piece in ("#error", "!HOOK MAIN", "??", "a */"))


def test_every_shader_file_is_ascii():
    """Some drivers refuse any other character, even in a comment."""
    paths = [path for path in Path(files("compositor.shaders")).rglob("*.*") if ".py" not in path.suffix]
    assert len(paths) > 10
    assert [path.name for path in paths if not path.read_bytes().isascii()] == []


@pytest.mark.parametrize("form", ["hyprland", "mpv", "reshade", "c", "csv"])
def test_an_export_of_a_tracked_plan_says_that_it_holds_the_resting_eye(exported, form):
    text = exported(form, VIEWER | {"track": "opentrack"}).read_text()
    assert "resting eye" in exported.said
    assert form == "csv" or "resting eye" in text
