"""16-bit PNG and TIFF through libpng and libtiff, since Pillow keeps only 8 bits of their colour."""

from pathlib import Path
from typing import Any

import numpy as np
from PIL.ExifTags import Base as Tag

from panel_model.arrays import Ints

_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB = 0, 1, 2
_UNUSED, _PREMULTIPLIED = 0, 1


def decode(path: Path, image: Any) -> Ints | None:
    """(H, W, C) uint16 as stored, for the file that Pillow has opened; None if Pillow reads all of it."""
    if image.format == "PNG" and ";16" in image.tile[0].args:
        import imagecodecs

        return np.atleast_3d(imagecodecs.png_decode(path.read_bytes()))
    if image.format == "TIFF" and _is_deep(image.tag_v2):
        return _tiff(path, image.tag_v2)
    return None


def _is_deep(tags: Any) -> bool:
    return (
        8 < tags.get(Tag.BitsPerSample, (1,))[0] <= 16
        and tags.get(Tag.SampleFormat, (1,))[0] == 1
        and tags.get(Tag.PhotometricInterpretation) in (_WHITE_IS_ZERO, _BLACK_IS_ZERO, _RGB)
    )


def _tiff(path: Path, tags: Any) -> Ints:
    import imagecodecs

    samples = imagecodecs.tiff_decode(path.read_bytes())
    if samples.ndim == 3 and tags.get(Tag.PlanarConfiguration) == 2:
        samples = np.moveaxis(samples, 0, -1)
    samples = samples.reshape(tags[Tag.ImageLength], tags[Tag.ImageWidth], -1)
    if (bits := tags[Tag.BitsPerSample][0]) < 16:
        samples = samples << (16 - bits) | samples >> (2 * bits - 16)
    if tags[Tag.PhotometricInterpretation] == _WHITE_IS_ZERO:
        samples = ~samples
    extra = tags.get(Tag.ExtraSamples, (None,))[0]
    if extra == _PREMULTIPLIED:
        straight = samples[..., :3] * (65535 / np.maximum(samples[..., 3:4], 1))
        samples[..., :3] = np.rint(straight).clip(0, 65535)
    return samples[..., : 3 if extra == _UNUSED else 4]


def encode(suffix: str, samples: Ints) -> bytes:
    import imagecodecs

    if suffix == ".png":
        return bytes(imagecodecs.png_encode(samples, level=2))
    extra = "unassalpha" if samples.shape[2] == 4 else None
    return bytes(
        imagecodecs.tiff_encode(
            samples, photometric="rgb", planarconfig="contig", extrasample=extra, compression="deflate"
        )
    )
