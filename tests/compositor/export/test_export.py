import csv
import subprocess

import moderngl
import numpy as np
import pytest
from PIL import Image, ImageGrab

from compositor.gpu.textures import Canvas, exact_texture, with_alpha
from compositor.store.panels import load_panel, save_profile
from panel_model.pipeline import reference
from panel_model.scoring import metrics
from panel_model.vision.colour import ciede2000
from tests.compositor.media.pictures import ffmpeg, flags, plan_for, refusal, varied_picture
from tests.support import s_curve_panel, start_xvfb, stop, wait_for

VIEWER = {"panel": "tn", "eye": "0,0,500", "screen": "300x190"}

# Hyprland's own vertex stage hands over these coordinates, with the top row of the screen first.
VERTEX = """#version 300 es
out vec2 v_texcoord;
void main() {
    v_texcoord = vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0;
    gl_Position = vec4(v_texcoord * 2.0 - 1.0, 0.0, 1.0);
}"""


@pytest.fixture
def exported(cli, tmp_path):
    def export(form, settings, *extra):
        path = tmp_path / f"plan.{form}"
        status, out, err = cli("export", form, path, *flags(settings), *extra)
        assert (status, out) == (0, ""), err
        return path

    return export


@pytest.fixture
def cube(tmp_path):
    path = tmp_path / "look.cube"
    nodes = np.indices((3, 3, 3)).reshape(3, -1).T[:, ::-1] / 2
    mixed = nodes**0.8 @ [[0.8, 0.1, 0.0], [0.2, 0.8, 0.1], [0.0, 0.1, 0.9]]
    np.savetxt(path, mixed, "%.5f", header="LUT_3D_SIZE 3", comments="")
    return path


def as_hyprland(gl, path, picture, monitor=0):
    program = gl.program(VERTEX, path.read_text())
    screen, target = exact_texture(gl, with_alpha(picture)), Canvas(gl, picture.shape[1::-1])
    screen.use(0)
    if program.get("wl_output", None) is not None:
        program["wl_output"] = monitor
    target.framebuffer.use()
    gl.vertex_array(program, []).render(moderngl.TRIANGLES, vertices=3)
    return np.frombuffer(target.framebuffer.read(), np.uint8).reshape(picture.shape)


@pytest.mark.parametrize(
    "settings",
    [{"per_channel": True, "pattern": "quad"}, {"split": "power", "bits": 6, "guard": "edge", "frc": "off"}],
    ids=str,
)
def test_a_hyprland_shader_that_fits_is_exact(gl, exported, settings):
    picture = varied_picture()
    drawn = as_hyprland(gl, exported("hyprland", settings), picture)
    np.testing.assert_array_equal(drawn, reference.render(plan_for(settings), picture))


def test_hyprland_treats_only_the_named_monitor_and_the_shader_is_valid_es(gl, exported):
    picture, settings = varied_picture(), {"split": "linear"}
    path = exported("hyprland", settings, "--monitor", 1)
    assert path.read_text().startswith("#version 300 es\n")
    subprocess.run(["glslangValidator", "-S", "frag", path], check=True)
    np.testing.assert_array_equal(as_hyprland(gl, path, picture, 0), picture)
    np.testing.assert_array_equal(
        as_hyprland(gl, path, picture, 1), reference.render(plan_for(settings), picture)
    )


@pytest.mark.parametrize("settings", [{}, {"pattern": "octo"}], ids=str)
def test_a_thinned_hyprland_shader_looks_like_the_reference(gl, exported, settings):
    colours = np.random.default_rng(2).integers(0, 256, (24, 24, 3), np.uint8)
    colours[0, :2] = [[0], [255]]
    picture = colours.repeat(8, axis=0).repeat(8, axis=1)
    picture[8:16:2] = 0  # Guarded, as text is.
    panel, path = load_panel("va"), exported("hyprland", settings)
    subprocess.run(["glslangValidator", "-S", "frag", path], check=True)
    drawn, wanted = as_hyprland(gl, path, picture), reference.render(plan_for(settings), picture)

    def light(drive, angle=(0, 0)):
        return panel.emit(drive / 255, angle).reshape(24, 8, 24, 8, 3).mean(axis=(1, 3)) / panel.white(angle)

    def side_error(drive):
        return ciede2000(
            *(metrics.lab_of(panel, x) for x in (light(drive, panel.side), light(picture)))
        ).mean()

    head_on = np.abs(light(drawn) - light(wanted)).max()
    print(f"head-on within {head_on:.2%} of white; side {side_error(drawn):.2f} for {side_error(wanted):.2f}")
    np.testing.assert_array_equal(drawn[:16, :16], picture[:16, :16])
    assert head_on < 0.005
    assert side_error(drawn) < side_error(wanted) + 0.5


def test_a_thinned_hyprland_shader_keeps_viewer_mode(gl, exported):
    settings, grey = VIEWER | {"split": "off"}, np.full((190, 300, 3), 128, np.uint8)
    wanted = reference.render(plan_for(settings), grey).astype(int)
    assert np.ptp(wanted) > 30
    assert np.abs(as_hyprland(gl, exported("hyprland", settings), grey) - wanted).max() <= 2


def test_real_mpv_shows_the_default_plan_exactly(exported, tmp_path, monkeypatch):
    picture = varied_picture(320, 200)
    Image.fromarray(picture).save(tmp_path / "in.png")
    wanted = reference.render(plan_for({}), picture)
    options = "--no-config --really-quiet --vo=gpu --gpu-context=x11egl --gpu-sw --geometry=320x200+0+0"
    options += " --no-border --no-osc --osd-level=0 --dither=no --image-display-duration=inf --no-audio"
    shader = exported("mpv", {})
    server, display = start_xvfb("320x200x24")
    monkeypatch.setenv("DISPLAY", display)
    player = subprocess.Popen(["mpv", *options.split(), f"--glsl-shader={shader}", tmp_path / "in.png"])
    try:
        wait_for(
            lambda: np.array_equal(ImageGrab.grab(xdisplay=display), wanted), "mpv to show the reference"
        )
    finally:
        stop(player)
        stop(server)


@pytest.mark.parametrize(
    "settings",
    [
        {"split": "adaptive", "key": "neighbourhood", "lut": True},
        {"privacy": "built-in", "average": True},
        VIEWER | {"split": "off"},
    ],
    ids=str,
)
def test_libplacebo_runs_the_mpv_shader_exactly(exported, cube, settings):
    settings = settings | ({"lut": cube} if "lut" in settings else {})
    picture, shader = varied_picture(), exported("mpv", settings)
    placebo = f"libplacebo=custom_shader_path={shader}:dithering=none"
    drawn = ffmpeg(
        *[
            "-init_hw_device",
            "vulkan",
            "-f",
            "rawvideo",
            "-pix_fmt",
            "rgb24",
            "-s",
            "203x131",
            "-i",
            "-",
            "-vf",
        ],
        f"format=rgba,hwupload,{placebo},hwdownload,format=rgba",
        *["-f", "rawvideo", "-pix_fmt", "rgb24", "-"],
        stdin=picture.tobytes(),
    )
    wanted = reference.render(plan_for(settings), picture)
    np.testing.assert_array_equal(np.frombuffer(drawn, np.uint8).reshape(picture.shape), wanted)


FIRMWARE = """
#include <stdio.h>
#include "plan.c"
int main(void) {
    static uint16_t levels[131][203][3];
    const offaxis_picture picture = {&levels[0][0][0], 203, 131};
    uint16_t code[3];
    if (fread(levels, sizeof levels, 1, stdin) != 1) return 1;
    for (uint32_t frame = 0; frame < 15; frame += 7)
        for (int32_t i = 0; i < 131 * 203; i++) {
            offaxis_pixel(&picture, i % 203, i / 203, frame, code);
            fwrite(code, sizeof code, 1, stdout);
        }
    return 0;
}
"""


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"split": "linear", "pattern": "octo", "input_bits": 12, "bits": 10, "average": True},
        {"split": "linear", "alternate": "staggered", "bits": 6, "frc": "hi1", "frc_order": "blocks"},
        {"split": "adaptive", "key": "neighbourhood", "lut": True},
        {"privacy": "built-in", "average": True},
        VIEWER | {"split": "off"},
    ],
    ids=str,
)
def test_the_c_header_compiles_cleanly_and_is_exact(exported, cube, tmp_path, settings):
    settings = settings | ({"lut": cube} if "lut" in settings else {})
    exported("c", settings)
    (tmp_path / "main.c").write_text(FIRMWARE)
    strict = (
        "-std=c99 -pedantic -Wall -Wextra -Wconversion -Werror -fsanitize=undefined -fno-sanitize-recover"
    )
    subprocess.run(["gcc", *strict.split(), "main.c", "-o", "firmware"], cwd=tmp_path, check=True)
    plan, picture = plan_for(settings), varied_picture(deep="input_bits" in settings)
    levels = reference.input_levels(plan, picture).astype(np.uint16)
    codes = subprocess.check_output([tmp_path / "firmware"], input=levels.tobytes())
    wanted = np.stack([reference.render(plan, picture, frame) for frame in (0, 7, 14)])
    np.testing.assert_array_equal(
        np.frombuffer(codes, np.uint16), wanted.ravel() >> (8 * wanted.itemsize - plan.bits)
    )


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
        ("hyprland --split linear --average", "drop --average"),
        ("hyprland --privacy", "drop --privacy"),
        ("mpv --monitor 1", "is for `export hyprland`"),
        ("sway", "one of hyprland, mpv, csv, c"),
    ],
)
def test_what_a_host_cannot_do_is_refused_with_the_reason(cli, tmp_path, arguments, reason):
    form, *options = arguments.split()
    assert reason in refusal(cli("export", form, tmp_path / "out", *options))
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("form", ["hyprland", "mpv", "c"])
def test_a_panels_name_stays_inside_the_comment(exported, tmp_path, form):
    odd = tmp_path / "a */ ??\\\n#error é" / "!HOOK MAIN.json"
    odd.parent.mkdir(parents=True)
    save_profile("mine", s_curve_panel()).rename(odd)
    text = exported(form, {"panel": odd, "split": "linear"}).read_text()
    assert text.isascii()
    assert not any(piece in text for piece in ("#error", "!HOOK MAIN", "??", "a */"))
