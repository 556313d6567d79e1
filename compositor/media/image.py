"""Still images in and out."""

import io
import logging
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from compositor.media.image_decoders import UnsupportedError, decode
from compositor.media.picture import MOST_PIXELS, Picture
from panel_model.arrays import Ints
from panel_model.errors import OffaxisError
from panel_model.files import atomic_path, check_destination

log = logging.getLogger(__name__)

_LOSSY = {".jpg", ".jpeg", ".jpe", ".jfif", ".gif", ".avif", ".heic", ".heif", ".jxl", ".jp2"}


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


def read_image(path: Path, keeps_alpha: bool = False) -> Picture:
    """The first picture in a file, upright and in sRGB. It warns of transparency unless `keeps_alpha`."""
    try:
        with warnings.catch_warnings(action="ignore"), path.open("rb") as file:
            raster = decode(file if file.seekable() else io.BytesIO(file.read()))
            log.debug("%s: %s samples of %s", path, raster.samples.shape, raster.samples.dtype)
            return raster.picture(path, keeps_alpha)
    except MemoryError:
        raise
    except Image.DecompressionBombError:
        most = MOST_PIXELS // 10**6
        raise OffaxisError(f"{path} has more than {most} million pixels; crop it or scale it down") from None
    except UnsupportedError as error:
        raise OffaxisError(f"{path} {error}") from None
    except Exception as error:  # Decoders raise every kind of error for a damaged file.
        log.debug("cannot decode %s", path, exc_info=True)
        if isinstance(error, OSError) and error.filename is not None:
            raise OffaxisError(f"cannot read {path}: {error.strerror}; check the name") from None
        cause = " ".join(str(error).split())
        if isinstance(error, NotImplementedError) or cause.lower().startswith(("unsupported", "not impl")):
            raise OffaxisError(
                f"{path} is of a kind that cannot be read ({cause}); export it as a PNG"
            ) from None
        raise OffaxisError(f"{path} is damaged ({cause}); save or copy it again") from None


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
    check_destination(path)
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
    # Through memory, since libtiff reports a full disk as an error of its own.
    scratch.write_bytes(_encoded(np.ascontiguousarray(rgb), name.suffix.lower(), output.options))


def _encoded(samples: Ints, suffix: str, options: dict[str, Any]) -> bytes:
    if samples.itemsize == 1:
        buffer = io.BytesIO()
        buffer.name = f"image{suffix}"
        Image.fromarray(samples).save(buffer, **options)
        return buffer.getvalue()
    import imagecodecs

    if suffix == ".png":
        return bytes(imagecodecs.png_encode(samples, level=2))
    extra = "unassalpha" if samples.shape[2] == 4 else None
    return bytes(
        imagecodecs.tiff_encode(
            samples, photometric="rgb", planarconfig="contig", extrasample=extra, compression="deflate"
        )
    )
