import doctest
import pkgutil
import re
from dataclasses import replace
from importlib import import_module

import numpy as np
import pytest

import compositor
import panel_model
from compositor import OffaxisError, Settings, frames, load_panel, make_plan, render
from compositor.store import folders
from compositor.store.plans import still_version
from tests.support import ROOT

PICTURE = np.random.default_rng(0).integers(140, 146, (7, 9, 3), np.uint8)


def test_the_documented_example_runs(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "api.md").read_text()
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(re.search(r"```python\n(.*?)```", page, re.DOTALL)[1], names)
    assert names["drive"].shape == names["picture"].shape
    assert all(f"`{name}" in page for name in compositor.__all__)


def test_frames_gives_one_cycle_alike_on_both_backends():
    plan = make_plan(load_panel("ideal"), Settings(split="linear", alternate="staggered"))
    on_gpu, on_cpu = (list(frames(plan, PICTURE, backend=backend)) for backend in ("gl", "cpu"))
    assert len(on_gpu) == plan.cycle == 4
    assert np.array_equal(on_gpu, on_cpu)
    assert np.array_equal(render(plan, PICTURE, 6), on_cpu[2])


def test_two_sequences_of_frames_can_take_turns():
    plans = [
        make_plan(load_panel("ideal"), Settings(split=s, alternate="every-two")) for s in ("linear", "power")
    ]
    for frame, both in enumerate(zip(*(frames(plan, PICTURE) for plan in plans), strict=True)):
        assert np.array_equal(both, [render(plan, PICTURE, frame, backend="cpu") for plan in plans])


def test_views_and_either_byte_order_are_taken():
    plan = make_plan(load_panel("ideal"), Settings(split="power", input_bits=12))
    deep = PICTURE.astype(np.uint16) * 250
    assert np.array_equal(
        render(plan, deep.astype(">u2")[::-1]), render(plan, deep[::-1].copy(), backend="cpu")
    )


@pytest.mark.parametrize("picture", [PICTURE / 255, PICTURE[..., 0], PICTURE[:0], np.zeros((2, 2, 4), "u1")])
def test_a_wrong_array_is_refused(picture):
    with pytest.raises(OffaxisError, match="give uint8 or uint16"):
        render(make_plan(load_panel("ideal")), picture)


def test_settings_take_text_or_values_and_check_them():
    assert Settings(angle="50,0", guard="Edge", strength="0,5") == Settings(
        angle=(50, 0), guard=["edge"], strength=0.5
    )
    for wrong in (
        {"split": "best"},
        {"strength": 2},
        {"strength": float("nan")},
        {"bits": 7},
        {"eye": "0,0"},
    ):
        with pytest.raises(OffaxisError, match=f"--{next(iter(wrong))} cannot be"):
            Settings(**wrong)


def test_the_still_version_of_any_settings_is_still():
    moving = Settings(split="linear", alternate="staggered", ways=8, frc="hi1", frc_order="blocks")
    assert make_plan(load_panel("ideal"), still_version(moving)).cycle == 1


def test_a_plan_is_cached_whole_and_a_damaged_entry_is_compiled_again(tmp_path, monkeypatch):
    panel, settings = load_panel("va"), Settings(split="adaptive", average=True)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    first = make_plan(panel, settings)
    with monkeypatch.context() as patched:
        patched.delattr("panel_model.pipeline.compiler.compile_plan")
        again = make_plan(panel, settings)
    assert again.settings == first.settings
    assert np.array_equal(render(again, PICTURE), render(first, PICTURE))

    (entry,) = (folders.cache() / "plans").iterdir()
    entry.write_bytes(entry.read_bytes()[:1000])
    assert np.array_equal(make_plan(panel, settings).tables, first.tables)
    assert not np.array_equal(
        make_plan(replace(panel, light=panel.light**1.1), settings).tables, first.tables
    )


def test_doctests():
    modules = pkgutil.walk_packages(panel_model.__path__, "panel_model.")
    results = [doctest.testmod(import_module(module.name)) for module in modules]
    assert sum(result.attempted for result in results) > 0
    assert not any(result.failed for result in results)
