"""Images as people have them. Files come from ffmpeg, tifffile and Pillow; profiles from other projects."""

import io
from pathlib import Path

import numpy as np
import pytest
import tifffile
from hypothesis import given
from hypothesis import strategies as st
from PIL import ExifTags, Image, ImageCms, ImageOps

from compositor.media.image import read_image, write_image
from compositor.streams import native_output_hidden
from panel_model.errors import OffaxisError
from panel_model.vision.colour import linear_to_srgb
from tests.compositor.media.pictures import ffmpeg, varied_picture

PROFILES = Path("/usr/share/color/icc/colord")
RGB = varied_picture(60, 52)
DEEP = np.random.default_rng(3).integers(0, 65536, (9, 14, 4), np.uint16)


def saved(path, image, **options):
    image.save(path, **options)
    return read_image(path)


@pytest.mark.parametrize("suffix", ["png", "tif", "webp", "bmp", "gif", "jpg"])
@pytest.mark.parametrize("mode", ["1", "L", "P", "RGB"])
def test_every_mode_reads_as_pillow_shows_it(tmp_path, suffix, mode):
    path, image = tmp_path / f"in.{suffix}", Image.fromarray(RGB).convert(mode)
    picture = saved(path, image.convert("RGB") if (suffix, mode) == ("jpg", "P") else image)
    np.testing.assert_array_equal(picture.rgb, Image.open(path).convert("RGB"))
    assert picture.alpha is None and not picture.warnings


@pytest.mark.parametrize(
    ("name", "mode"), [("a.png", "RGBA"), ("a.png", "LA"), ("a.tif", "RGBA"), ("a.webp", "RGBA")]
)
def test_alpha_is_kept_apart_and_flattens_over_white(tmp_path, name, mode):
    pixels = np.array([[[100, 100, 100, 255], [0, 0, 0, 128], [9, 9, 9, 0]]], np.uint8)
    picture = saved(tmp_path / name, Image.fromarray(pixels).convert(mode), lossless=True)
    assert picture.alpha.tolist() == [[255, 128, 0]]
    assert picture.flattened()[0, :, 1].tolist() == [100, 127, 255]


def test_a_palettes_transparent_entry_is_alpha(tmp_path):
    image = Image.fromarray(np.array([[0, 1]], np.uint8)).convert("P")
    assert saved(tmp_path / "a.png", image, transparency=1).alpha.tolist() == [[255, 0]]


@pytest.mark.parametrize(
    ("form", "channels"), [("gray16le", 1), ("ya16le", 2), ("rgb48le", 3), ("rgba64le", 4)]
)
def test_a_16_bit_png_keeps_every_bit(tmp_path, form, channels):
    samples = DEEP[..., :channels]
    ffmpeg(
        "-f",
        "rawvideo",
        "-pix_fmt",
        form,
        "-s",
        "14x9",
        "-i",
        "-",
        tmp_path / "a.png",
        stdin=samples.tobytes(),
    )
    picture = read_image(tmp_path / "a.png")
    np.testing.assert_array_equal(picture.rgb, samples[..., [0, 1, 2] if channels > 2 else [0, 0, 0]])
    np.testing.assert_array_equal(picture.alpha, None if channels % 2 else samples[..., -1])


@pytest.mark.parametrize(
    ("stored", "options", "wanted"),
    [
        (DEEP[..., :3], {"compression": "lzw", "predictor": True}, DEEP[..., :3]),
        (DEEP[..., :3], {"byteorder": ">", "tile": (16, 16)}, DEEP[..., :3]),
        (DEEP, {"extrasamples": ["unassalpha"]}, DEEP[..., :3]),
        (np.moveaxis(DEEP[..., :3], -1, 0), {"planarconfig": "separate"}, DEEP[..., :3]),
        (DEEP[..., :3], {"extratags": [(274, "H", 1, 6)]}, np.rot90(DEEP[..., :3], -1)),
        (DEEP[..., 0], {"photometric": "miniswhite"}, 65535 - DEEP[..., [0, 0, 0]]),
        (np.float32(DEEP[..., 0] / 65535), {"photometric": "minisblack"}, DEEP[..., [0, 0, 0]]),
    ],
    ids=["lzw", "big-endian tiles", "alpha", "planes", "turned", "white is zero", "float"],
)
def test_a_16_bit_tiff_keeps_every_bit(tmp_path, stored, options, wanted):
    tifffile.imwrite(tmp_path / "a.tif", stored, **{"photometric": "rgb"} | options)
    np.testing.assert_array_equal(read_image(tmp_path / "a.tif").rgb, wanted)


@pytest.mark.parametrize("suffix", ["png", "tif"])
def test_16_bit_output_is_read_back_by_ffmpeg(tmp_path, suffix):
    write_image(tmp_path / f"a.{suffix}", DEEP[..., :3], DEEP[..., 3])
    assert (
        ffmpeg("-i", tmp_path / f"a.{suffix}", "-f", "rawvideo", "-pix_fmt", "rgba64le", "-")
        == DEEP.tobytes()
    )


@pytest.mark.parametrize("suffix", ["png", "tif", "tiff", "webp", "bmp", "ppm", "PNG"])
def test_every_output_format_is_exact(tmp_path, suffix):
    write_image(tmp_path / f"a.{suffix}", RGB)
    np.testing.assert_array_equal(Image.open(tmp_path / f"a.{suffix}"), RGB)


@pytest.mark.parametrize("suffix", ["jpg", "png", "webp", "tif"])
def test_exif_rotation_is_applied_once(tmp_path, suffix):
    for orientation in range(1, 9):
        exif = Image.Exif()
        exif[ExifTags.Base.Orientation] = orientation
        picture = saved(tmp_path / f"a.{suffix}", Image.fromarray(RGB), exif=exif)
        assert picture.rgb.shape[:2] == ((52, 60) if orientation < 5 else (60, 52))
        np.testing.assert_array_equal(
            picture.rgb, ImageOps.exif_transpose(Image.open(tmp_path / f"a.{suffix}"))
        )


@pytest.mark.parametrize("suffix", ["jpg", "tif"])
def test_cmyk_without_a_profile(tmp_path, suffix):
    picture = saved(
        tmp_path / f"a.{suffix}",
        Image.new("CMYK", (8, 8), (255, 0, 102, 51)),
        quality=100 * (suffix == "jpg") or None,
    )
    assert picture.rgb[0, 0].tolist() == [0, 204, 122] and picture.alpha is None


@pytest.mark.parametrize("suffix", ["png", "tif", "webp"])
def test_an_embedded_profile_is_converted_to_srgb(tmp_path, suffix):
    # sRGB's red and green, as Adobe RGB (1998) writes them.
    image = Image.fromarray(np.array([[[219, 0, 0], [144, 255, 60]]], np.uint8))
    profile = (PROFILES / "AdobeRGB1998.icc").read_bytes()
    picture = saved(tmp_path / f"a.{suffix}", image, icc_profile=profile, lossless=True)
    np.testing.assert_allclose(picture.rgb, [[[255, 0, 0], [0, 255, 0]]], atol=4)


def test_a_profile_is_applied_at_16_bits(tmp_path):
    ramp = np.arange(4000, 64000, 60, dtype=np.uint16)[None, :, None].repeat(3, axis=2)
    profile = (PROFILES / "AdobeRGB1998.icc").read_bytes()
    tifffile.imwrite(tmp_path / "a.tif", ramp, photometric="rgb", iccprofile=profile)
    wanted = linear_to_srgb((ramp / 65535) ** (563 / 256)) * 65535
    np.testing.assert_allclose(read_image(tmp_path / "a.tif").rgb, wanted, atol=24)


def test_an_srgb_profile_changes_no_level(tmp_path):
    for profile in (
        (PROFILES / "sRGB.icc").read_bytes(),
        ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes(),
    ):
        np.testing.assert_array_equal(
            saved(tmp_path / "a.png", Image.fromarray(RGB), icc_profile=profile).rgb, RGB
        )


@pytest.mark.parametrize(
    ("mode", "profile"), [("RGB", b"not a profile"), ("CMYK", PROFILES / "AdobeRGB1998.icc")]
)
def test_an_unusable_profile_is_passed_over_with_a_warning(tmp_path, mode, profile):
    profile = profile if isinstance(profile, bytes) else profile.read_bytes()
    picture = saved(tmp_path / "a.tif", Image.fromarray(RGB).convert(mode), icc_profile=profile)
    np.testing.assert_array_equal(picture.rgb, RGB)
    assert "taking it as sRGB" in picture.warnings[0]


def test_only_the_first_of_several_pictures_is_read(tmp_path):
    picture = saved(
        tmp_path / "a.png", Image.fromarray(RGB), save_all=True, append_images=[Image.fromarray(~RGB)]
    )
    np.testing.assert_array_equal(picture.rgb, RGB)
    assert "only the first" in picture.warnings[0]


def test_a_header_that_claims_a_huge_picture_is_refused(tmp_path):
    (tmp_path / "a.ppm").write_bytes(b"P6 90000 90000 255 ")
    with pytest.raises(OffaxisError, match="more than 178 million pixels"):
        read_image(tmp_path / "a.ppm")


@pytest.mark.parametrize("name", ["a.png", "a.jpg", "a.webp", "a.tif", "deep.png", "deep.tif"])
def test_damage_gives_a_picture_or_one_line(tmp_path, capfd, name):
    path, buffer = tmp_path / name, io.BytesIO()
    if name == "a.jpg":
        Image.fromarray(RGB).save(buffer, "JPEG")
    else:
        write_image(path, DEEP[..., :3] if "deep" in name else RGB)
    whole = buffer.getvalue() or path.read_bytes()

    @given(st.integers(0, len(whole) - 1), st.binary(max_size=4))
    def check(place, junk):
        path.write_bytes(whole[:place] + (junk and junk + whole[place + len(junk) :]))
        try:
            with native_output_hidden():
                assert read_image(path).rgb.shape[2] == 3
        except OffaxisError as error:
            assert name in str(error) and "\n" not in str(error)
        assert capfd.readouterr().err == ""

    check()


@pytest.mark.parametrize(
    ("samples", "is_clipped"),
    [
        (np.float32([[0, 255]]), True),
        (np.int16([[-1000, 400]]), True),
        (np.uint32([[0, 70000]]), True),
        (np.float32([[0, 1]]), False),
        (np.int32([[0, 65535]]), False),
    ],
)
def test_values_beyond_black_or_white_get_a_warning(tmp_path, samples, is_clipped):
    tifffile.imwrite(tmp_path / "scan.tif", samples)
    assert any("clipped" in warning for warning in read_image(tmp_path / "scan.tif").warnings) == is_clipped
