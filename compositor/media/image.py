"""Still images in and out. Pillow reads them; `image_deep` steps in where it would drop bits."""

import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import ExifTags, Image, UnidentifiedImageError

from compositor.media import image_deep
from compositor.media.image_profile import in_srgb
from panel_model.arrays import Ints
from panel_model.errors import OffaxisError
from panel_model.files import atomic_path

_FORMATS = ("PNG", "JPEG", "WEBP", "TIFF", "BMP", "GIF", "PPM", "AVIF", "JPEG2000", "TGA", "QOI")
_LOSSY = {".jpg", ".jpeg", ".jpe", ".jfif", ".gif", ".avif", ".heic", ".heif", ".jxl", ".jp2"}
_WHITE = {"F": 1, "I": 65535}
"""Of the modes that can hold more than black to white."""

# EXIF orientation: quarter turns anticlockwise, then whether to mirror left and right.
_UPRIGHT = {
    2: (0, True),
    3: (2, False),
    4: (2, True),
    5: (3, True),
    6: (3, False),
    7: (1, True),
    8: (1, False),
}


@dataclass(frozen=True)
class _Output:
    options: dict[str, Any]
    deep: bool = False
    alpha: bool = True
    longest_side: int = 2**31 - 1


_TIFF = _Output({"compression": "tiff_adobe_deflate"}, deep=True)
_OUTPUTS = {
    # Higher levels take several times as long, and gain little on a dithered picture.
    ".png": _Output({"compress_level": 2}, deep=True),
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".webp": _Output({"lossless": True, "exact": True, "quality": 25, "method": 1}, longest_side=16383),
    ".bmp": _Output({}, alpha=False),
    ".ppm": _Output({}, alpha=False),
}


@dataclass(frozen=True, eq=False)
class Picture:
    rgb: Ints
    """(H, W, 3) uint8 or uint16 sRGB, upright."""
    alpha: Ints | None = None
    """(H, W) at the same depth, not premultiplied."""
    warnings: tuple[str, ...] = ()

    def flattened(self) -> Ints:
        """The picture over white, as a browser shows it."""
        if self.alpha is None:
            return self.rgb
        top = np.iinfo(self.rgb.dtype).max
        ink = (top - self.rgb).astype(np.uint32) * self.alpha[..., None]
        return (top - (ink + top // 2) // top).astype(self.rgb.dtype)


def read_image(path: Path) -> Picture:
    """The first picture in a file, turned upright and converted from its embedded profile."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            Image.open(path, formats=_FORMATS) as image,
            _without_libtiff_chatter() if image.format == "TIFF" else nullcontext(),
        ):
            return _decoded(path, image)
    except MemoryError:
        raise
    except Image.DecompressionBombError:
        most = 2 * (Image.MAX_IMAGE_PIXELS or 0) // 10**6
        raise OffaxisError(f"{path} has more than {most} million pixels; crop it or scale it down") from None
    except UnidentifiedImageError:
        raise OffaxisError(
            f"{path} is not an image that can be read; give a PNG, JPEG, WebP or TIFF"
        ) from None
    except Exception as error:  # Decoders raise every kind of error for a damaged file.
        if isinstance(error, OSError) and error.filename is not None:
            raise OffaxisError(f"cannot read {path}: {error.strerror}; check the name") from None
        raise OffaxisError(f"{path} is damaged ({error}); save or copy it again") from None


@contextmanager
def _without_libtiff_chatter() -> Iterator[None]:
    """Under Pillow, libtiff prints every oddity of a file straight to standard error."""
    with Path(os.devnull).open("wb") as nowhere, os.fdopen(os.dup(2), "wb") as original:
        os.dup2(nowhere.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(original.fileno(), 2)


def _decoded(path: Path, image: Image.Image) -> Picture:
    notes = []
    if image.format != "MPO" and getattr(image, "is_animated", False):
        notes.append(f"{path} holds several pictures; only the first is used")
    samples = image_deep.decode(path, image)
    if samples is None:
        samples = _samples(image)
        if image.mode in _WHITE and (np.asarray(image).clip(0, _WHITE[image.mode]) != image).any():
            notes.append(
                f"{path} has values outside 0 to {_WHITE[image.mode]}, which are clipped; rescale it"
            )
    # After decoding, since Pillow turns a TIFF as it loads and then drops the tag.
    turns, mirror = _UPRIGHT.get(image.getexif().get(ExifTags.Base.Orientation, 1), (0, False))
    samples = np.rot90(samples, turns)[:, :: -1 if mirror else 1]

    has_alpha = image.mode != "CMYK" and samples.shape[2] in (2, 4)
    colour, alpha = (samples[..., :-1], samples[..., -1]) if has_alpha else (samples, None)
    rgb, profile_is_usable = in_srgb(np.ascontiguousarray(colour), image.info.get("icc_profile"))
    if not profile_is_usable:
        notes.append(f"the colour profile in {path} is damaged or does not fit it; taking it as sRGB")
    return Picture(rgb, alpha, tuple(notes))


def _samples(image: Image.Image) -> Ints:
    """(H, W, C): grey or RGB, either with alpha, or CMYK."""
    if image.mode == "F":
        return np.rint(np.nan_to_num(np.asarray(image)).clip(0, 1) * 65535).astype(np.uint16)[..., None]
    if image.mode.startswith("I"):
        return np.asarray(image).clip(0, 65535).astype(np.uint16)[..., None]
    if image.mode != "CMYK":
        base = "L" if image.mode in ("1", "L", "LA") else "RGB"
        image = image.convert(base + "A" if image.has_transparency_data else base)
    return np.atleast_3d(np.asarray(image))


def check_output(path: Path, deep: bool = False) -> _Output:
    """What the format that a name asks for can hold. Refuses one that would not keep every level."""
    suffix = path.suffix.lower()
    if suffix in _LOSSY:
        raise OffaxisError(f"cannot write {path}: {suffix} is lossy and would destroy the pattern; use .png")
    if suffix not in _OUTPUTS:
        raise OffaxisError(
            f"cannot write {path}: unknown image format; end the name in {', '.join(_OUTPUTS)}"
        )
    if deep and not _OUTPUTS[suffix].deep:
        raise OffaxisError(f"cannot write {path}: {suffix} holds only 8 bits a channel; use .png or .tif")
    return _OUTPUTS[suffix]


def write_image(path: Path, rgb: Ints, alpha: Ints | None = None) -> None:
    """Write (H, W, 3) uint8 or uint16 exactly, and with no profile that a viewer would convert it by."""
    with atomic_path(path) as scratch:
        encode_image(path, scratch, rgb, alpha)


def encode_image(name: Path, scratch: Path, rgb: Ints, alpha: Ints | None = None) -> None:
    """Fill `scratch`, which has the suffix of `name` and will take its place."""
    output = check_output(name, rgb.itemsize > 1)
    if max(rgb.shape) > output.longest_side:
        raise OffaxisError(f"cannot write {name}: its format ends at {output.longest_side} pixels; use .png")
    if alpha is not None:
        scale = np.float32(np.iinfo(rgb.dtype).max / np.iinfo(alpha.dtype).max)
        rgb = np.dstack([rgb, np.rint(alpha * scale).astype(rgb.dtype)])
    if rgb.itemsize > 1:
        scratch.write_bytes(image_deep.encode(name.suffix.lower(), np.ascontiguousarray(rgb)))
    else:
        Image.fromarray(rgb).save(scratch, **output.options)
