import json

import numpy as np
import pytest

from compositor.gpu.presenter import Copier, Presenter
from compositor.gpu.textures import Canvas, with_alpha
from panel_model.pipeline import reference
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


def test_bench_reports_each_case_against_the_copy(cli):
    status, out, _ = cli("bench", "--json", "--seconds", 0)
    results = json.loads(out)
    assert status == 0
    assert list(results["ratio_to_copy"]) == ["pair", "default", "still_alternating", "small_damage"]
    for name, ratio in results["ratio_to_copy"].items():
        assert ratio == pytest.approx(results["median_ms"][name] / results["median_ms"]["copy"])
    assert results["renderer"]
    assert results["peak_memory_mib"] > 0
