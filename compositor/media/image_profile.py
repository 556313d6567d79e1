"""From an image's own colours to sRGB, by Little CMS."""

import numpy as np

from panel_model.arrays import Ints

_SPACES = {1: "gray", 3: "rgb", 4: "cmyk"}
_RELATIVE_COLORIMETRIC = 1
_BLACK_POINT_COMPENSATION = 0x2000
_NO_OPTIMISING = 0x0100


def in_srgb(colour: Ints, profile: bytes | None) -> tuple[Ints, bool]:
    """(H, W, 3) from grey, RGB or CMYK samples, and whether the profile, if any, could be used."""
    if not profile:
        return _unmanaged(colour), True
    try:
        return _unmanaged(colour) if _is_srgb(profile, colour.shape[2]) else _managed(colour, profile), True
    except (RuntimeError, ValueError, TypeError):
        return _unmanaged(colour), False


def _unmanaged(colour: Ints) -> Ints:
    if colour.shape[2] == 4:
        return (((255 - colour[..., :3]).astype(np.uint16) * (255 - colour[..., 3:]) + 127) // 255).astype(
            np.uint8
        )
    return colour if colour.shape[2] == 3 else colour.repeat(3, axis=2)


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


def _is_srgb(profile: bytes, channels: int) -> bool:
    """The many sRGB profiles differ by rounding. A picture in one of them keeps its exact levels."""
    if channels == 4:
        return False
    steps = np.arange(0, 256, 15, dtype=np.uint8)
    probe = np.stack(np.meshgrid(*[steps] * channels), axis=-1).reshape(len(steps), -1, channels)
    return bool(np.abs(_managed(probe, profile).astype(int) - probe).max() <= 2)
