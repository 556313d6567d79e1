"""From a picture's own colours to sRGB, by Little CMS."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from panel_model.arrays import Ints
from panel_model.vision.colour import srgb_to_linear

_SPACES = {1: "gray", 3: "rgb", 4: "cmyk"}
_RELATIVE_COLORIMETRIC = 1
_BLACK_POINT_COMPENSATION = 0x2000
_NO_OPTIMISING = 0x0100

# x and y of white, red, green and blue, by their code points in ITU-T H.273.
_D65, _ILLUMINANT_C = (0.3127, 0.3290), (0.310, 0.316)
_P3 = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060)
_SMPTE_C = (*_D65, 0.630, 0.340, 0.310, 0.595, 0.155, 0.070)
SRGB = (*_D65, 0.640, 0.330, 0.300, 0.600, 0.150, 0.060)
ADOBE_RGB = (*_D65, 0.640, 0.330, 0.210, 0.710, 0.150, 0.060)
_PRIMARIES = {
    **dict.fromkeys((0, 1, 2, 3), SRGB),
    4: (*_ILLUMINANT_C, 0.670, 0.330, 0.210, 0.710, 0.140, 0.080),
    5: (*_D65, 0.640, 0.330, 0.290, 0.600, 0.150, 0.060),
    6: _SMPTE_C,
    7: _SMPTE_C,
    8: (*_ILLUMINANT_C, 0.681, 0.319, 0.243, 0.692, 0.145, 0.049),
    9: (*_D65, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, *_P3),
    12: (*_D65, *_P3),
    22: (*_D65, 0.630, 0.340, 0.295, 0.605, 0.155, 0.077),
}
# None is sRGB's curve. Television's are camera curves, whose levels a desktop shows as they are.
_GAMMAS = {**dict.fromkeys((0, 1, 2, 3, 6, 7, 11, 12, 13, 14, 15)), 4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6}
_HDR_TRANSFERS = (16, 18)


@dataclass(frozen=True)
class ColourSpace:
    """With neither field, sRGB."""

    profile: bytes | None = None
    caveat: str | None = None
    """Why it is not converted: see `Raster.caveats`."""


def from_code_points(primaries: int, transfer: int, full_range: bool = True) -> ColourSpace:
    """As video, AVIF and PNG's cICP name it."""
    if transfer in _HDR_TRANSFERS:
        return ColourSpace(caveat="is HDR and will look dull; tone-map it first")
    if primaries not in _PRIMARIES or transfer not in _GAMMAS:
        return ColourSpace(
            caveat=f"has a colour space that cannot be converted (primaries {primaries}, "
            f"transfer {transfer}); taking it as sRGB"
        )
    return from_chromaticities(_PRIMARIES[primaries], _GAMMAS[transfer], full_range)


def from_chromaticities(xy: Sequence[float], gamma: float | None, full_range: bool = True) -> ColourSpace:
    # Many programs write a gamma of 2.2 when they mean sRGB.
    gamma = None if gamma is None or (abs(gamma - 2.2) < 0.03 and _are_srgb(xy)) else gamma
    if gamma is None and full_range and _are_srgb(xy):
        return ColourSpace()
    import imagecodecs

    level = np.linspace(0, 1, 4096)
    level = level if full_range else ((level * 255 - 16) / 219).clip(0, 1)
    light = srgb_to_linear(level) if gamma is None else level**gamma
    try:
        white, *primaries = ((x, y, 1.0) for x, y in np.reshape(xy, (4, 2)))
        return ColourSpace(
            imagecodecs.cms_profile(
                "rgb",
                whitepoint=white,
                primaries=np.ravel(primaries).tolist(),
                transferfunction=np.rint(light * 65535).astype(np.uint16),
            )
        )
    except (RuntimeError, ValueError):
        return ColourSpace(caveat="has impossible primaries; taking it as sRGB")


def _are_srgb(xy: Sequence[float]) -> bool:
    return len(xy) == len(SRGB) and np.allclose(xy, SRGB, atol=0.002)


def in_srgb(colour: Ints, space: ColourSpace) -> tuple[Ints, str | None]:
    """(H, W, 3) from grey, RGB or CMYK samples, and a caveat if they could not be converted."""
    if not space.profile:
        return _unmanaged(colour), space.caveat
    if colour.shape[2] == 1 and space.profile[16:20] == b"RGB ":
        colour = _unmanaged(colour)
    try:
        if _is_srgb(space.profile, colour.shape[2]):
            return _unmanaged(colour), None
        return _managed(np.ascontiguousarray(colour), space.profile), None
    except (RuntimeError, ValueError, TypeError):
        return _unmanaged(colour), "the colour profile in {} is damaged or does not fit it; taking it as sRGB"


def _unmanaged(colour: Ints) -> Ints:
    if colour.shape[2] == 4:
        return multiplied(~colour[..., :3], ~colour[..., 3:])
    return np.ascontiguousarray(colour) if colour.shape[2] == 3 else colour.repeat(3, axis=2)


def multiplied(first: Ints, second: Ints) -> Ints:
    """Of samples whose highest value stands for 1."""
    top = np.iinfo(first.dtype).max
    return ((first.astype(f"u{2 * first.itemsize}") * second + top // 2) // top).astype(first.dtype)


def _managed(colour: Ints, profile: bytes) -> Ints:
    import imagecodecs

    return imagecodecs.cms_transform(
        colour[..., 0] if colour.shape[2] == 1 else colour,
        profile,
        imagecodecs.cms_profile("srgb"),
        colorspace=_SPACES[colour.shape[2]],
        outcolorspace="rgb",
        intent=_RELATIVE_COLORIMETRIC,
        # Optimising 16 bits means a coarse 3D table, which would undo what they are for.
        flags=_BLACK_POINT_COMPENSATION | (_NO_OPTIMISING if colour.itemsize > 1 else 0),
    )


@lru_cache(1)
def _is_srgb(profile: bytes, channels: int) -> bool:
    """The many sRGB profiles differ by rounding. A picture in one of them keeps its exact levels."""
    if channels == 4:
        return False
    steps = np.arange(0, 256, 15, dtype=np.uint8)
    probe = np.stack(np.meshgrid(*[steps] * channels), axis=-1).reshape(len(steps), -1, channels)
    return bool(np.abs(_managed(probe, profile).astype(int) - probe).max() <= 2)
