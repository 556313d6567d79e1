import numpy as np
import pytest
from PIL import Image

from compositor.export import hosts
from panel_model.errors import OffaxisError
from panel_model.pipeline import reference
from tests.compositor.export.hosts import assert_vkbasalt_shows
from tests.compositor.media.pictures import plan_for, varied_picture


@pytest.mark.parametrize(
    "settings",
    [
        {"split": "adaptive", "key": "neighbourhood", "guard": "saturated,edge,diagonal", "lut": True},
        {"split": "linear", "privacy": "built-in", "average": True, "bits": 6},
        {"split": "off", "panel": "tn", "eye": "0,0,500", "screen": "300x190"},
    ],
    ids=str,
)
def test_vkbasalt_shows_the_effect_exactly(exported, cube, settings):
    settings = settings | ({"lut": cube(3)} if "lut" in settings else {})
    picture = varied_picture(320, 200)
    assert_vkbasalt_shows(
        exported("reshade", settings), picture, reference.render(plan_for(settings), picture)
    )


def test_tables_that_failed_to_load_leave_the_game_untreated(exported, tmp_path):
    effect, picture = exported("reshade", {"split": "linear"}), varied_picture(320, 200)
    (tables,) = tmp_path.glob("*.png")
    with Image.open(tables) as image:
        Image.fromarray(np.zeros_like(image)).save(tables)
    assert_vkbasalt_shows(effect, picture, picture)


def test_a_new_export_replaces_its_own_picture_and_no_other(exported, tmp_path):
    (tmp_path / "plan.png").write_bytes(b"the user's")
    for split in ("linear", "power", "power"):
        effect = exported("reshade", {"split": split})
        (picture,) = tmp_path.glob("plan-*.png")
        assert f'"{picture.name}"' in effect.read_text() and picture.name in exported.said
    assert (tmp_path / "plan.png").read_bytes() == b"the user's"


@pytest.mark.parametrize("failing", [".png", ".fx"])
def test_a_failed_write_leaves_the_old_pair(tmp_path, monkeypatch, failing):
    out = tmp_path / "look.fx"
    hosts.reshade(plan_for({"split": "linear"}), out.name).write(out)
    before = {path: path.read_bytes() for path in tmp_path.glob("*.*")}
    export, replace = hosts.reshade(plan_for({"split": "power"}), out.name), type(out).replace

    def full_disk(source, target):
        if target.suffix == failing:
            raise OSError(28, "No space left on device")
        return replace(source, target)

    monkeypatch.setattr(type(out), "replace", full_disk)
    with pytest.raises(OffaxisError, match="No space"):
        export.write(out)
    assert {path: path.read_bytes() for path in tmp_path.glob("*.*")} == before


def test_any_file_name_stays_out_of_the_code(cli, tmp_path):
    out = tmp_path / 'é";\n#error \\.fx'
    assert cli("export", "reshade", out, "--split", "linear")[0] == 0
    (picture,) = tmp_path.glob("*.png")
    assert f'"{picture.name}"' in out.read_text("ascii") and "#error" not in out.read_text()
