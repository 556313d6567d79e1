import io

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from compositor.store.panels import load_panel
from panel_model.panel.measured import panel_from_samples
from tests.panel_model.formats import samples

CLEAN = "level,h,v,luminance\n0,0,0,0.25\n128,0,0,250.5\n255,0,0,1200.75\n0,-40,0,1.5\n255,-40,0,600\n"


def grey(panel, level, angle=(0, 0)):
    return panel.curve(angle)[level].sum()


def directions(whites):
    """A table whose white is given for each direction."""
    rows = [(n, *angle, white * (n / 255) ** 2) for angle, white in whites.items() for n in (0, 128, 255)]
    return "level,h,v,luminance\n" + samples.rows(rows, ",")


def printed(output):
    assert output.startswith("level,red,green,blue\n")
    return np.loadtxt(io.StringIO(output), delimiter=",", skiprows=1)


def test_the_curve_of_ideal(cli):
    curve = printed(cli("panel", "curve", "ideal", "--angle", "-50,10")[1])
    assert (curve[:, 0] == np.arange(256)).all()
    np.testing.assert_allclose(curve[:, 1:].sum(axis=1), 200 * (np.arange(256) / 255) ** 2.2, rtol=1e-6)


def test_a_printed_curve_reads_back(cli, file):
    first = cli("panel", "curve", file(samples.table()))[1]
    np.testing.assert_allclose(printed(cli("panel", "curve", file(first))[1]), printed(first), rtol=1e-7)


def test_the_real_laptop_gives_back_its_readings_inversion_included(cli, real_data):
    path = real_data / "angles/tn_laptop_vertical.csv"
    level, _, v, luminance = np.loadtxt(path, delimiter=",", skiprows=1).T
    for angle in (-30, 0, 15, 30):
        curve = printed(cli("panel", "curve", path, "--angle", f"0,{angle}")[1])[:, 1:].sum(axis=1)
        np.testing.assert_allclose(curve[level[v == angle].astype(int)], luminance[v == angle], atol=1e-4)
    assert grey(load_panel(path), 108, (0, -30)) < grey(load_panel(path), 46, (0, -30))


def test_sparse_levels_follow_the_display(file):
    np.testing.assert_allclose(
        load_panel(file(samples.table([255, 64, 0, 192, 128]))).curve(),
        samples.light(samples.greys()),
        atol=0.08,
    )


@pytest.mark.parametrize("bits", [6, 8, 10, 12])
def test_depth_follows_the_highest_level(file, bits):
    top = 2**bits - 1
    assert load_panel(file(samples.table([0, top // 2, top]))).curve().shape == (top + 1, 3)


def test_missing_ends_are_estimated_with_a_note(file):
    levels = np.arange(16, 241, 16)
    panel = load_panel(file(samples.grey_table(levels, 1 + 199 * (levels / 255) ** 2.2)))
    assert (grey(panel, 0), grey(panel, 255)) == pytest.approx((1, 200), rel=1e-3)
    assert len(panel.notes) == 2


def test_a_lone_side_reading_is_kept(file):
    panel = load_panel(file(directions({(0, 0): 200}) + "128,50,0,70\n"))
    assert grey(panel, 128, (50, 0)) == pytest.approx(70) and "estimated" in panel.notes[0]


def test_repeats_are_averaged_and_noise_is_smoothed(file):
    panel = load_panel(file(samples.grey_table([0, 1, 2, 128, 128, 255], [0.3, 0.1, -0.01, 40, 50, 200])))
    assert [grey(panel, level) for level in (0, 2, 128)] == pytest.approx([0.4 / 3, 0.4 / 3, 45])


@pytest.mark.parametrize(
    ("whites", "expected"),
    [
        ({(40, 0): 100}, {(-40, 0): 100, (20, 0): 150, (80, 0): 100, (40, 30): 100}),
        ({(0, -30): 50}, {(0, 30): 50, (60, 0): 200}),
        ({(40, 0): 100, (-20, 0): 160}, {(-40, 0): 160, (40, 0): 100}),
        ({(40, 0): 100, (0, 30): 120, (0, -30): 40}, {(40, 30): 60, (-40, -30): 20}),
        ({(40, 0): 100, (0, 30): 120, (40, 30): 90}, {(-40, -30): 90, (0, 30): 120}),
        ({(40, 0): 100, (20, 30): 70}, {(20, 30): 70, (20, 0): 150}),
    ],
)
def test_directions_mirror_hold_and_combine(file, whites, expected):
    panel = load_panel(file(directions({(0, 0): 200} | whites)))
    assert {angle: grey(panel, 255, angle) for angle in expected} == pytest.approx(expected)


def test_a_polar_scan_is_put_on_a_grid(file):
    def white(h, v):
        return 200 * np.cos(np.radians(np.hypot(h, v)))

    turns = np.radians(np.arange(0, 360, 15))
    angles = {(round(r * np.cos(t), 2), round(r * np.sin(t), 2)) for r in range(0, 61, 10) for t in turns}
    panel = load_panel(file(directions({angle: white(*angle) for angle in angles})))
    assert panel.light.size < 1e6
    for angle in ((0, 0), (33, 21), (-40, 5), (-12, -47)):
        assert grey(panel, 255, angle) == pytest.approx(white(*angle), rel=0.02)


@given(st.dictionaries(st.integers(1, 254), st.floats(1, 299), max_size=12), st.randoms())
def test_any_readings_in_any_order_give_one_rising_curve(middle, random):
    readings = list((middle | {0: 0.5, 255: 300}).items())
    curves = []
    for _ in range(2):
        random.shuffle(readings)
        levels, light = np.array(readings).T
        curves.append(panel_from_samples("any", levels / 255, light).curve())
    np.testing.assert_array_equal(*curves)
    assert (np.diff(curves[0], axis=0) >= 0).all()
    assert curves[0][[0, -1]].sum(axis=1) == pytest.approx([0.5, 300])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-be"),
        ("Écran à 25°\n\n" + CLEAN.replace("luminance", "Luminance (cd/m²)")).encode("cp1252"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", ",,\r\n") + ",,,,,\r\n",
        CLEAN.replace(",", "\t").upper(),
        CLEAN.replace(",", "   "),
        CLEAN.replace("-", "−").replace(",", " , "),
        CLEAN.replace("1200.75", '"1,200.75"'),
        "sep=;\n" + CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        "# a comment\n" + CLEAN + "# another\n" + CLEAN,
        CLEAN.replace("\n", "\n-,deg,deg,cd/m2\n", 1),
    ],
    ids=range(13),
)
def test_tables_as_people_save_them(file, content):
    np.testing.assert_array_equal(load_panel(file(content)).light, load_panel(file(CLEAN)).light)


@pytest.mark.parametrize("mark", ".,")
def test_three_decimals_are_not_taken_for_thousands(file, mark):
    rows = "0;1.250\n128;50.500\n255;200.750\n".replace(".", mark)
    assert grey(load_panel(file("Meter v1.2, 0,5 m\nlevel;luminance\n" + rows)), 255) == pytest.approx(200.75)


@pytest.mark.parametrize(
    ("content", "reason"),
    [
        ("", "the file is empty"),
        ("level,red,green\n0,0,0\n", "no header"),
        ("level,luminance\n", "no rows"),
        ("level,luminance,luminance\n0,0,0\n", "line 1: two columns"),
        ("level,luminance\n0,0\n128,bright\n255,9\n", "line 3: luminance cannot be 'bright'"),
        ("level,luminance\n0,0\n\n128,NaN\n", "line 4: luminance cannot be 'NaN'"),
        ("level,luminance\n0,0\n128,\n", "line 3: luminance is empty"),
        ("level,luminance\n0,-4\n255,9\n", "line 2: luminance cannot be -4"),
        ("level,luminance\n0,0,5\n255,9\n", "line 2: there are 3 values"),
        ("level,luminance\n0,0\n0.5,4\n1,9\n", "line 3: level cannot be 0.5"),
        ("level,luminance\n0,0\n1e99,9\n", "line 3: level"),
        ("level,h,luminance\n0,95,0\n", "line 2: h cannot be 95"),
        ("level,h,luminance\n0,30,0\n255,30,9\n", "fewer than two head-on"),
        ("level,luminance\n0,0\n50,20\n100,90\n", "stop at 100, short of white"),
        ("level,luminance\n0,9\n255,0\n", "no brighter"),
        (b"\x89PNG\r\n\x1a\n\0\0\0", "not a text file"),
        (b"PK\x03\x04", "save the measurements as CSV"),
    ],
)
def test_a_bad_table_gets_one_line(refusal, file, content, reason):
    message = refusal("panel", "curve", file(content, "bad.csv"))
    assert "bad.csv" in message and reason in message


def test_what_is_no_table(refusal, tmp_path):
    assert "there is no file missing.csv" in refusal("panel", "curve", "missing.csv")
    assert "give one of ideal, tn, va" in refusal("panel", "curve", "oled")
    assert "not an ordinary file" in refusal("panel", "curve", tmp_path)
    assert "--angle cannot be" in refusal("panel", "curve", "ideal", "--angle", "120,0")
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(2**31)
    assert "over the limit" in refusal("panel", "curve", tmp_path / "huge.csv")
