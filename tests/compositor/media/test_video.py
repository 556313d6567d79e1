"""Videos are made and read back by the ffmpeg command, not by the library under test."""

import sys
import tracemalloc
from contextlib import closing

import numpy as np
import pytest
from PIL import Image

from compositor.media.image import write_image
from compositor.media.video import VideoReader
from panel_model.pipeline import reference
from tests.compositor.media.pictures import (
    ffmpeg,
    flags,
    frames_of,
    generated,
    plan_for,
    probed,
    refusal,
    varied_picture,
)

STAGGERED = {"panel": "ideal", "split": "linear", "alternate": "staggered", "refresh": 60}
STILL = flags({"panel": "ideal", "split": "linear"})


@pytest.mark.parametrize(
    ("out", "option"),
    [
        ("out.mkv", "--codec=ffv1"),
        ("out.mkv", "--codec=h264"),
        ("out.mkv", "--backend=cpu"),
        ("f%03d.png", "--backend=gl"),
    ],
)
def test_each_frame_of_a_video_is_the_reference(cli, tmp_path, out, option):
    frames = np.stack([np.roll(varied_picture(61, 53), shift, axis=1) for shift in range(6)])
    source = tmp_path / "in: 100%.mkv"
    ffmpeg(
        *["-f", "rawvideo", "-pix_fmt", "rgb24", "-s", "61x53", "-r", "24", "-i", "-", "-c:v", "ffv1"],
        source,
        stdin=frames.tobytes(),
    )
    status, _, err = cli("render", source, tmp_path / out, *flags(STAGGERED), option)
    assert status == 0 and "at 24 frames a second" in err
    wanted = [reference.render(plan_for(STAGGERED), frame, number) for number, frame in enumerate(frames)]
    np.testing.assert_array_equal(frames_of(tmp_path / out, frames[0].shape), wanted)


def test_a_still_becomes_one_cycle_of_ten_bit_video(cli, tmp_path):
    picture, settings = varied_picture(61, 53, deep=True), STAGGERED | {"bits": 10, "input_bits": 12}
    write_image(tmp_path / "in.png", picture)
    assert cli("render", tmp_path / "in.png", tmp_path / "out.mkv", *flags(settings))[0] == 0
    green_blue_red = frames_of(tmp_path / "out.mkv", (3, 53, 61), "gbrp10le")
    wanted = [reference.render(plan_for(settings), picture, number) >> 6 for number in range(4)]
    np.testing.assert_array_equal(np.moveaxis(green_blue_red[:, [2, 0, 1]], 1, -1), wanted)
    assert probed(tmp_path / "out.mkv", "stream=r_frame_rate", "v")["streams"] == [{"r_frame_rate": "60/1"}]


def test_sound_and_uneven_timing_are_kept(cli, tmp_path):
    uneven = [
        "-f",
        "lavfi",
        "-i",
        "sine=d=1",
        "-vf",
        "select='lt(mod(n,5),3)'",
        "-fps_mode",
        "vfr",
        "-pix_fmt",
        "yuv420p",
    ]
    source, out = generated(tmp_path / "in.mkv", "testsrc2=64x48:r=25:d=1", *uneven), tmp_path / "out.mkv"
    assert cli("render", source, out, *STILL)[0] == 0
    for streams, entries in (("v", "frame=pts_time"), ("a", "packet=size")):
        name = entries.partition("=")[2]
        before, after = (
            [x[name] for x in next(iter(probed(path, entries, streams).values()))] for path in (source, out)
        )
        assert before == after and len(before) >= 15


@pytest.mark.parametrize(
    ("size", "conversion", "tags"),
    [
        ("64x48", "bt601,format=yuv420p", ""),
        ("1280x720", "bt709,format=yuv420p", ""),
        ("64x48", "bt709,format=yuv420p", "-colorspace bt709"),
        ("64x48", "bt709:out_range=pc,format=yuv420p", "-colorspace bt709 -color_range pc"),
        ("64x48", "bt709,format=yuv420p10le", "-colorspace bt709"),
    ],
)
def test_colours_follow_the_videos_matrix_range_and_depth(tmp_path, size, conversion, tags):
    source = f"color=0xD67E2C:s={size}:d=0.04,format=rgb24,scale=out_color_matrix={conversion}"
    with closing(
        VideoReader(generated(tmp_path / "in.mkv", source, "-c:v", "ffv1", *tags.split()))
    ) as reader:
        (frame,) = reader
    assert frame.itemsize == (2 if "10le" in conversion else 1)
    np.testing.assert_allclose(frame[9, 9] / np.iinfo(frame.dtype).max * 255, [214, 126, 44], atol=3)


def test_a_phones_video_is_turned_upright(tmp_path):
    plain = generated(tmp_path / "plain.mov", "testsrc2=64x48:d=0.04", "-c:v", "png")
    turned = tmp_path / "turned.mov"
    # ffmpeg 6 renamed the option.
    is_new = b"display_rotation" in ffmpeg("-h", "full")
    before, after = (["-display_rotation", 90], []) if is_new else ([], ["-metadata:s:v", "rotate=90"])
    ffmpeg(*before, "-i", plain, "-c", "copy", *after, turned)
    with closing(VideoReader(turned)) as reader:
        np.testing.assert_array_equal(list(reader), frames_of(turned, (64, 48, 3)))


def test_an_animated_gif_is_a_video_and_frames_cuts_it_short(cli, tmp_path):
    greys = [Image.new("L", (8, 8), level) for level in (0, 255, 90)]
    greys[0].save(tmp_path / "in.gif", save_all=True, append_images=greys[1:], duration=100)
    assert "holds one frame" in refusal(cli("render", tmp_path / "in.gif", tmp_path / "out.png"))
    assert cli("render", tmp_path / "in.gif", tmp_path / "out.mkv", *STILL, "--frames", 2)[0] == 0
    assert frames_of(tmp_path / "out.mkv", (8, 8, 3)).mean(axis=(1, 2, 3)).tolist() == [0, 255]


def test_frames_are_streamed_not_gathered(cli, tmp_path):
    source = generated(tmp_path / "in.mkv", "testsrc2=128x96:r=50:d=6", "-c:v", "ffv1")
    assert cli("render", source, tmp_path / "out.mkv", *STILL, "--frames", 1)[0] == 0
    tracemalloc.start()
    try:
        assert cli("render", source, tmp_path / "out.mkv", *STILL)[0] == 0
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 300 * 128 * 96 * 3 / 3


def test_a_video_that_was_cut_short_gets_a_warning(cli, tmp_path):
    source = generated(tmp_path / "in.mkv", "testsrc2=64x48:r=10:d=6", "-c:v", "ffv1")
    source.write_bytes(source.read_bytes()[: source.stat().st_size // 2])
    status, _, err = cli("render", source, tmp_path / "out.mkv", *STILL)
    assert status == 0 and "of its 6.0 seconds" in err


def test_sound_alone_and_a_missing_pyav_get_one_line(cli, tmp_path, monkeypatch):
    source = generated(tmp_path / "in.mkv", "sine=d=0.1")
    assert "has no picture" in refusal(cli("render", source, tmp_path / "out.mkv"))
    monkeypatch.setitem(sys.modules, "av", None)
    assert "pip install av" in refusal(cli("render", source, tmp_path / "out.mkv"))
