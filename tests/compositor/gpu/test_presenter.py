import numpy as np
import pytest

from compositor.gpu.presenter import Copier, Presenter
from compositor.gpu.textures import Canvas, with_alpha
from panel_model.pipeline import reference
from panel_model.pipeline.zones import seen_from
from tests.panel_model.methods.flat_fields import plan_for
from tests.support import s_curve_panel

SIZE = (101, 67)
AT = (3, 5)


def shown(target):
    """The picture's area of a window-like target, top row first."""
    rows = np.frombuffer(target.framebuffer.read(components=3), np.uint8).reshape(*target.size[::-1], 3)
    return rows[AT[1] : AT[1] + SIZE[1], AT[0] : AT[0] + SIZE[0]][::-1]


@pytest.mark.parametrize("upside_down", [False, True])
@pytest.mark.parametrize(
    "mode", [{"split": "optimal", "pattern": "octo"}, {"split": "linear", "alternate": "staggered"}]
)
def test_redrawing_only_what_changed_gives_the_whole_reference(gl, mode, upside_down):
    plan, random = plan_for(s_curve_panel(), **mode), np.random.default_rng(4)
    picture = random.integers(100, 112, (*SIZE[::-1], 3), np.uint8)
    source, target, presenter = Canvas(gl, SIZE), Canvas(gl, (110, 80)), Presenter(gl, plan)
    region = None
    for frame in range(24):
        source.texture.write(with_alpha(picture[::-1] if upside_down else picture))
        presenter.damage(region)
        redrawn = region if plan.cycle == 1 else None
        presenter.draw(
            source.texture, target.framebuffer, frame, region=redrawn, at=AT, source_flipped=upside_down
        )
        assert np.array_equal(shown(target), reference.render(plan, picture, frame))
        x, y, width, height = region = tuple(random.integers(1, (90, 60, 40, 30)).tolist())
        picture[y : y + height, x : x + width] = random.integers(0, 256, 3)
    for each in (source, target, presenter):
        each.release()


def test_the_copy_is_exact(gl):
    picture = np.random.default_rng(5).integers(0, 256, (*SIZE[::-1], 3), np.uint8)
    source, target, copier = Canvas(gl, SIZE), Canvas(gl, (110, 80)), Copier(gl)
    source.texture.write(with_alpha(picture))
    copier.draw(source.texture, target.framebuffer, at=AT)
    assert np.array_equal(shown(target), picture)


@pytest.mark.parametrize(
    "mode",
    [
        {"split": "off"},
        {"split": "off", "frc": "hi1", "bits": 6},
        {"split": "linear", "pattern": "octo"},
        {"split": "power", "alternate": "staggered"},
    ],
)
def test_swapped_tables_give_the_reference_for_each_eye(gl, mode):
    plan = plan_for(s_curve_panel(), eye=(0, 0, 500), screen=(344, 194), **mode)
    picture = np.random.default_rng(6).integers(0, 256, (*SIZE[::-1], 3), np.uint8)
    picture[:30] = 90
    source, target, presenter = Canvas(gl, SIZE), Canvas(gl, (110, 80)), Presenter(gl, plan)
    source.texture.write(with_alpha(picture))
    for eye in ((200, 0, 400), (-300, 50, 300)):
        moved = seen_from(plan, eye)
        presenter.swap_tables(moved)
        for frame in range(10):
            presenter.draw(source.texture, target.framebuffer, frame, at=AT)
            assert np.array_equal(shown(target), reference.render(moved, picture, frame))
        assert not np.array_equal(shown(target), reference.render(plan, picture, frame))
    for each in (source, target, presenter):
        each.release()
