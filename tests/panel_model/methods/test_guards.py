from typing import get_args

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from compositor.store.panels import load_panel
from panel_model.methods.alternation import hold_seconds
from panel_model.panel.lag import lagged
from panel_model.panel.model import ideal_panel
from panel_model.pipeline import reference
from panel_model.pipeline.compiler import compile_plan
from panel_model.scoring.metrics import lab_of
from panel_model.settings import PatternName, Settings
from panel_model.vision.geometry import HEAD_ON
from tests.panel_model.methods.flat_fields import flat, light_of, plan_for


def is_split(guard, block):
    """Per channel, whether a 2×2 block of colours or greys changes."""
    picture = np.broadcast_to(np.array(block, np.uint8).reshape(2, 2, -1), (2, 2, 3))
    plan = plan_for(ideal_panel(), split="linear", guard=guard, frc="off")
    return (reference.render(plan, picture) != picture).any(axis=(0, 1)).tolist()


def test_saturated_guard_acts_per_channel():
    block = [(255, 100, 100), (200, 100, 0), (200, 100, 100), (200, 100, 100)]
    assert is_split("saturated", block) == [False, True, False]
    assert is_split("none", block) == [True] * 3


def test_edge_guard_starts_past_100_levels():
    assert all(is_split("edge", [50, 150, 50, 150]))
    assert not any(is_split("edge", [50, 151, 50, 151]))
    assert not any(is_split("edge", [50, 50, 151, 151]))


def test_diagonal_guard_starts_past_15_levels_in_any_channel():
    assert all(is_split("diagonal", [115, 100, 100, 100]))
    assert all(is_split("diagonal", [180, 100, 180, 100]))
    assert not any(is_split("diagonal", [(100, 100, 116), (100,) * 3, (100,) * 3, (100,) * 3]))


def test_text_guard_starts_past_8_levels_of_grey():
    assert all(is_split("text", [100, 108, 100, 108]))
    assert not any(is_split("text", [100, 109, 100, 109]))
    assert all(is_split("text", [(100, 100, 101), (140,) * 3, (100,) * 3, (140,) * 3]))


def text_and_diagonals():
    page = Image.new("L", (400, 120), 255)
    draw = ImageDraw.Draw(page)
    for top, size in ((2, 10), (15, 12), (30, 16), (50, 24)):
        draw.text((3, top), "Sphinx of black quartz, judge my vow 0123", 0, ImageFont.load_default(size))
    for left in (10, 51):
        draw.line((left, 85, left + 30, 115), 0)
        draw.line((left + 130, 85, left + 100, 115), 128)
    return np.array(page.convert("RGB"))


@pytest.mark.parametrize("pattern", get_args(PatternName))
def test_text_and_diagonals_get_no_colour_fringes(pattern):
    page, panel = text_and_diagonals(), load_panel("va")

    def fringed(**settings):
        drive = reference.render(plan_for(panel, split="linear", pattern=pattern, **settings), page)
        return (drive != page).any(axis=-1).sum()

    assert fringed() == 0
    assert fringed(guard="none") > 1000


def test_no_block_of_real_type_takes_on_colour():
    """A stem that covers two columns evenly looks like a flat grey, so it is split, to a grey mean."""
    page = Image.new("L", (800, 480), 255)
    top = 0
    for face in ("Sans", "Serif", "SansMono"):
        for size in (9, 10, 11, 12, 13, 14, 16, 20, 24):
            font = ImageFont.truetype(f"DejaVu{face}.ttf", size)
            ImageDraw.Draw(page).text(
                (3, top), "Sphinx of black quartz, judge my vow 0123 PACK MY BOX", 0, font
            )
            top += size + 3
    picture, panel = np.array(page.convert("RGB")), load_panel("va")
    plan = plan_for(panel, split="linear")
    drive = reference.render(plan, picture)
    assert (drive != picture).any(axis=-1).sum() < 0.002 * (picture[..., 0] < 255).sum()
    blocks = (light_of(panel, plan, drive) / panel.white()).reshape(240, 2, 400, 2, 3).mean(axis=(1, 3))
    assert np.abs(lab_of(panel, blocks)[..., 1:]).max() < 2


def test_a_guarded_block_is_still_calibrated():
    page, panel = text_and_diagonals(), load_panel("va")
    guarded, unsplit = (plan_for(panel, split=split, target="gamma:1.8") for split in ("linear", "off"))
    assert np.array_equal(reference.render(guarded, page), reference.render(unsplit, page))
    assert not np.array_equal(reference.render(guarded, page), page)


@pytest.mark.parametrize(("pattern", "block"), [("checker", (2, 1)), ("double", (1, 2)), ("quad", (2, 2))])
def test_average_keeps_each_blocks_light_in_fine_detail(pattern, block):
    panel = ideal_panel()
    picture = np.random.default_rng(2).integers(1, 255, (32, 32, 3), np.uint8)

    def miss(average):
        plan = plan_for(panel, split="linear", pattern=pattern, average=average, guard="none")
        error = light_of(panel, plan, reference.render(plan, picture)) - light_of(panel, plan, picture)
        blocks = error.reshape(32 // block[1], block[1], -1, block[0], 3).mean(axis=(1, 3))
        return np.abs(blocks / panel.white()).max()

    assert miss(average=True) < 0.006
    assert miss(average=False) > 0.2


@pytest.mark.parametrize("alternate", ["off", "staggered"])
def test_privacy_image_is_invisible_head_on_and_plain_from_the_side(alternate):
    panel = load_panel("va")
    secret = np.hstack([flat(0), flat(128), flat(255)])
    plan = compile_plan(panel, Settings(privacy="secret", alternate=alternate), privacy_image=secret)

    def thirds(level, angle):
        shown = (reference.levels_of(plan, reference.render(plan, flat(level, 32, 96), f)) for f in (0, 2))
        light = panel.emit(np.array(lagged(panel, *shown, hold_seconds(plan.settings))), angle)
        return light.reshape(64, 3, 32, 3).mean(axis=(0, 2)).sum(axis=-1) / panel.white(angle).sum()

    assert max(np.ptp(thirds(level, HEAD_ON)) for level in range(0, 256, 5)) < 0.01
    dark, middle, pale = thirds(160, (50, 0))
    assert dark < middle < pale
    assert pale / dark > (1.4 if alternate == "off" else 1.1)
