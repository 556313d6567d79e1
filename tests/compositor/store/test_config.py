from dataclasses import fields, replace
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from compositor.cli.options import Options
from compositor.store import folders
from compositor.store.config import DEFAULT_KEYS, Config, read_config, save_settings
from panel_model.errors import OffaxisError
from panel_model.settings import Settings
from tests.support import ROOT

STORED = """\
# My desk
version = 1
Panel = "tn"   # the laptop
frc-order = "blocks"
white = 120
angle = [
    0,
    -20,
]

# The big one
[monitors."DP-1"]
panel = "va"
guard = ["edge"]

[keys]
toggle = "ctrl+alt+f9"
"""


def test_no_file_of_ones_own_means_defaults_but_a_named_one_must_exist(tmp_path):
    assert read_config() == Config()
    with pytest.raises(OffaxisError, match="there is no file"):
        read_config(tmp_path / "missing.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_monitors_and_keys(file, encoding):
    assert read_config(file(STORED.replace("\n", "\r\n").encode(encoding))) == Config(
        Settings(panel="tn", frc_order="blocks", white=120, angle=(0, -20)),
        {"DP-1": {"panel": "va", "guard": ("edge",)}},
        DEFAULT_KEYS | {"toggle": "ctrl+alt+f9"},
    )


def test_no_break_spaces_count_as_spaces_outside_quotes(file):
    assert read_config(file('lut\xa0=\xa0"/a\xa0b.cal"\n')).settings.lut == "/a\xa0b.cal"


def test_flags_win(file):
    merged = Options({"white": "90"}, file(STORED)).settings()
    assert (merged.white, merged.panel) == (90, "tn")


def test_files_are_found_beside_the_config(file, tmp_path):
    found = read_config(file('panel = "a.csv"\nlut = "~/b.cal"\nprivacy = true\n')).settings
    assert (found.panel, found.lut) == (str(tmp_path / "a.csv"), str(Path.home() / "b.cal"))
    assert found.privacy == "built-in"


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("version = 1", "version = 2", "line 2: version 2 is newer"),
        ('"tn"', "tn", "line 3: this is not valid TOML"),
        ("white =", "wite =", "line 5: there is no setting 'wite'; did you mean white?"),
        ("120", "-1", "line 5: white cannot be -1; give a number"),
        ("white = 120", 'frc_order = "blocks"', "line 5: frc_order is set twice"),
        ("-20", "-200", "line 6: angle cannot be"),
        ('"va"', "7", "line 13: panel cannot be 7"),
        ('[monitors."DP-1"]', "[monitors]", "line 13: monitors.panel must be a section"),
        ("[monitors.", "[monitor.", "line 12: there is no setting 'monitor'; did you mean monitors?"),
        ("toggle =", "split =", "line 17: there is no action 'split' in [keys]; move settings above"),
        ("f9", "f99", "line 17: the toggle key cannot be"),
        ("f9", "q", "line 16: ctrl+alt+q is the key for both"),
    ],
)
def test_errors_name_file_and_line(file, old, new, reason):
    with pytest.raises(OffaxisError) as error:
        read_config(file(STORED.replace(old, new), "mine.toml"))
    assert f"mine.toml, {reason}" in str(error.value)


def test_saving_keeps_what_was_stored(file):
    path = file(STORED)
    before = read_config(path)
    assert save_settings(before.settings, path).read_text() == STORED

    wanted = replace(before.settings, panel="ips", white=None, split="linear")
    text = save_settings(wanted, path).read_text()
    assert read_config(path) == replace(before, settings=wanted)
    assert text.startswith('# My desk\nversion = 1\nsplit = "linear"\nPanel = "ips"   # the laptop\n')
    assert text.endswith(STORED[STORED.index("# The big one") :])


def test_the_first_save_makes_a_versioned_file_with_absolute_paths(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert save_settings(Settings(lut="a.cal", guard="none")) == folders.config_file()
    assert folders.config_file().read_text().startswith("version = 1\n")
    assert read_config().settings == Settings(lut=tmp_path / "a.cal", guard="none")


def test_a_broken_file_is_not_overwritten(file):
    path = file("white = = 3\n")
    with pytest.raises(OffaxisError, match="line 1"):
        save_settings(Settings(), path)
    assert path.read_text() == "white = = 3\n"


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.builds(
        Settings,
        lut=st.none()
        | st.text(st.characters(codec="utf-8", exclude_characters="\0/")).map("/a{}.cal".format),
        strength=st.none() | st.floats(0, 1),
        average=st.booleans(),
        guard=st.sampled_from(["none", "edge", "saturated,edge,diagonal"]),
        eye=st.none() | st.just((0, -5.5, 500)),
    )
)
def test_whatever_is_saved_reads_back(tmp_path, wanted):
    assert read_config(save_settings(wanted, tmp_path / "reused.toml")).settings == wanted


def test_the_manual_names_every_setting_and_its_example_loads(file):
    manual = (ROOT / "docs/settings.md").read_text("utf-8")
    assert [each.name for each in fields(Settings) if f"`{each.name.replace('_', '-')}`" not in manual] == []
    assert read_config(file(manual.split("```toml\n")[1].split("```")[0])).monitors
