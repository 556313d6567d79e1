import json

import numpy as np
import pytest
from PIL import Image

from panel_model.calibration import gsdf
from tests.panel_model.formats import samples

LEVELS = np.arange(256)
EVEN = gsdf.luminance(np.linspace(100, 610, 256))


@pytest.fixture
def report(cli, file):
    def call(content, *arguments):
        status, output, _ = cli("check", file(content), "--json", *arguments)
        found = json.loads(output)
        assert status == (0 if found["pass"] else 1)
        return found

    return call


def test_a_perfect_display(report):
    found = report(samples.grey_table(LEVELS, EVEN))
    assert found["pass"] and found["worst_contrast_error"] < 0.002
    assert found["luminance_ratio"] == pytest.approx(EVEN[-1] / EVEN[0])
    assert [step["level"] for step in found["steps"]] == list(range(15, 256, 15))
    assert [step["jnds"] for step in found["steps"]] == pytest.approx([30] * 17, abs=0.1)


def test_a_step_that_is_off_by_15_percent_passes_only_the_wider_limit(report):
    jnd = np.linspace(100, 610, 18)
    jnd[9] += 0.15 * 30
    table = samples.grey_table(LEVELS[::15], gsdf.luminance(jnd))
    found = report(table)
    assert [step["contrast_error"] for step in found["steps"][8:10]] == pytest.approx([0.15, -0.15], abs=0.01)
    assert not found["pass"] and report(table, "--limit", 20)["pass"]


def test_256_levels_find_a_reversal_that_18_miss(report):
    table = samples.grey_table(LEVELS, np.where(LEVELS == 100, EVEN[98], EVEN))
    assert report(table)["pass"]
    assert report(table, "--levels", 256)["steps"][99]["contrast_error"] == pytest.approx(-2, abs=0.02)


def test_ambient_light_comes_from_the_flag_or_the_file(report):
    assert not report(samples.grey_table(LEVELS, EVEN - 1.5))["pass"]
    assert report(samples.grey_table(LEVELS, EVEN - 1.5), "--ambient", 1.5)["pass"]
    assert report("max 255\namb 1.5\n" + samples.rows(enumerate(EVEN - 1.5)))["pass"]


def test_another_target_and_a_black_of_zero(report):
    table = samples.grey_table(LEVELS, 200 * (LEVELS / 255) ** 2.2)
    found = report(table, "--target", "gamma:2.2")
    assert found["pass"] and found["luminance_ratio"] is None
    assert not report(table)["pass"]


def test_a_ti3_is_judged_through_its_calibration(report):
    white = samples.light(samples.ramp(np.ones(3))).sum()
    assert report(samples.ti3(calibrated=True))["white"] == pytest.approx(white, rel=1e-5)


def test_the_real_dell_passes_only_after_calibration(cli, real_data):
    after, before = (real_data / f"pacsdisplay/{kind}LR_DELL_2007WFP_HF7306BL1MUL.txt" for kind in "cu")
    status, output, _ = cli("check", after, "--ambient", 0.2)
    assert status == 0 and "PASS" in output and "Luminance ratio: 340" in output
    status, output, _ = cli("check", before, "--ambient", 0.2)
    assert status == 1 and "FAIL" in output


def test_the_plot(cli, file, tmp_path):
    readings = file(samples.grey_table(LEVELS, EVEN), "$_{odd$.csv")
    assert cli("check", readings, "--plot", tmp_path / "plot.png")[0] == 0
    with Image.open(tmp_path / "plot.png") as picture:
        assert np.asarray(picture.convert("L")).std() > 10


@pytest.mark.parametrize(
    ("content", "arguments", "reason"),
    [
        (samples.table([0, 128, 255]), [], "3 greys are too few"),
        (samples.table(), ["--levels", 256], "18 greys are too few"),
        (samples.table(range(15, 256, 15)), [], "black or white is missing"),
        (samples.grey_table(LEVELS, EVEN[::-1]), [], "no brighter"),
        (samples.table(), ["--levels", 17], "one of 18, 256"),
        (samples.icc(), [], "not readings"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_cannot_be_judged(refusal, file, content, arguments, reason):
    assert reason in refusal("check", file(content), *arguments)
