"""ICC display profiles (ICC.1, versions 2 and 4): the matrix and curves, and Apple's `vcgt` tag."""

import struct

import numpy as np

from panel_model.arrays import Floats
from panel_model.errors import ContentError
from panel_model.formats.readings import ASSUMED_WHITE, NO_LUMINANCE
from panel_model.panel.measured import behind_calibration, chromaticities
from panel_model.panel.model import Panel

_LEVELS = np.linspace(0, 1, 256)
_FORMULA_ENTRIES = 4096
_MOST_TAGS = 1000
_D50 = np.array([0.9642, 1.0, 0.8249])
_BRADFORD = np.array([[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]])

Tags = dict[str, memoryview]


def is_icc(data: bytes) -> bool:
    return data[36:40] == b"acsp" and b"\0" in data[:36]


def parse_vcgt(data: bytes) -> Floats:
    """(N, 3) video card curves from 0 to 1."""
    curves = _vcgt(_tags(data))
    if curves is None:
        raise ContentError(
            "this profile has no vcgt tag, so no calibration curves; give it to --panel instead"
        )
    return curves


def parse_icc(data: bytes, name: str) -> Panel:
    """The native panel. A profile describes the display with its `vcgt` loaded, so that is undone."""
    tags = _tags(data)
    if data[12:20] != b"mntrRGB ":
        raise ContentError("this is not the profile of an RGB display; give a monitor's profile")
    if not all(colour + kind in tags for colour in "rgb" for kind in ("XYZ", "TRC")):
        raise ContentError(
            "this profile has look-up tables but no matrix and curves; give the .ti3 that it was made from"
        )
    colorants = np.array([_fixed(tags, colour + "XYZ", 3) for colour in "rgb"]) @ _unadapted(tags).T
    primaries = chromaticities(colorants)
    if primaries is None:
        raise _damaged("matrix")

    notes = []
    white = float(_fixed(tags, "lumi", 3)[1]) if "lumi" in tags else 0.0
    if white <= 0:
        white = ASSUMED_WHITE
        notes.append(NO_LUMINANCE)
    tones = np.stack([_tone_curve(tags, colour + "TRC") for colour in "rgb"], axis=-1)
    if not tones[0].any():  # Black point compensation has taken black out of the curves.
        black = float(np.clip(_fixed(tags, "bkpt", 3)[1], 0, 0.1)) if "bkpt" in tags else 0.0
        tones = black + (1 - black) * tones
        if not black:
            notes.append("the profile gives no black level, so 0 is assumed")
    light = tones * white * colorants[:, 1] / colorants[:, 1].sum()
    return behind_calibration(
        name, np.repeat(_LEVELS[:, None], 3, axis=1), light, _vcgt(tags), primaries, notes
    )


def _damaged(part: str) -> ContentError:
    return ContentError(f"the profile's {part} is damaged or cut short; copy or make the profile again")


def _tags(data: bytes) -> Tags:
    count = int.from_bytes(data[128:132], "big")
    if len(data) < 132 + 12 * count or count > _MOST_TAGS:
        raise _damaged("tag table")
    tags = {}
    for signature, start, size in struct.iter_unpack(">4sII", data[132 : 132 + 12 * count]):
        name = signature.decode("ascii", "replace")
        if start + size > len(data):
            raise _damaged(f"{name!r} tag")
        tags[name] = memoryview(data)[start : start + size]
    return tags


def _numbers(tags: Tags, name: str, start: int, kind: str, count: int) -> Floats:
    if start + count * np.dtype(kind).itemsize > len(tags[name]):
        raise _damaged(f"{name} tag")
    return np.frombuffer(tags[name], kind, count, start).astype(float)


def _fixed(tags: Tags, name: str, count: int, start: int = 8) -> Floats:
    return _numbers(tags, name, start, ">i4", count) / 65536


def _unadapted(tags: Tags) -> Floats:
    """(3, 3) from the profile's D50 back to the display's own white."""
    if "chad" in tags:
        adaptation = _fixed(tags, "chad", 9).reshape(3, 3)
        if abs(np.linalg.det(adaptation)) < 1e-3:
            raise _damaged("chad tag")
        return np.linalg.inv(adaptation)
    white = _fixed(tags, "wtpt", 3) if "wtpt" in tags else _D50
    return np.linalg.inv(_BRADFORD) @ np.diag((_BRADFORD @ white) / (_BRADFORD @ _D50)) @ _BRADFORD


def _tone_curve(tags: Tags, name: str) -> Floats:
    if tags[name][:4] == b"para":
        return _parametric(tags, name)
    if tags[name][:4] != b"curv":
        raise _damaged(f"{name} tag")
    entries = _numbers(tags, name, 12, ">u2", int(_numbers(tags, name, 8, ">u4", 1)[0]))
    if len(entries) < 2:
        return _LEVELS ** (entries[0] / 256 if len(entries) else 1)
    return np.interp(_LEVELS, np.linspace(0, 1, len(entries)), entries / 65535)


def _parametric(tags: Tags, name: str) -> Floats:
    kind = int(_numbers(tags, name, 8, ">u2", 1)[0])
    if kind > 4:
        raise _damaged(f"{name} tag")
    given = _fixed(tags, name, (1, 3, 4, 5, 7)[kind], 12)
    gamma, a, b, c, d, e, f = np.append(given, [1, 1, 0, 0, 0, 0, 0][len(given) :])
    if not 0 < gamma < 20:
        raise _damaged(f"{name} tag")
    power = np.maximum(a * _LEVELS + b, 0) ** gamma
    return np.clip(power + c if kind < 3 else np.where(d <= _LEVELS, power + e, c * _LEVELS + f), 0, 1)


def _vcgt(tags: Tags) -> Floats | None:
    if "vcgt" not in tags:
        return None
    kind = _numbers(tags, "vcgt", 8, ">u4", 1)[0]
    if kind == 1:
        gamma, low, high = _fixed(tags, "vcgt", 9, 12).reshape(3, 3).T
        if gamma.min() <= 0:
            raise _damaged("vcgt tag")
        return np.clip(low + (high - low) * np.linspace(0, 1, _FORMULA_ENTRIES)[:, None] ** gamma, 0, 1)
    channels, count, size = _numbers(tags, "vcgt", 12, ">u2", 3).astype(int)
    if kind != 0 or channels not in (1, 3) or count < 2 or size not in (1, 2):
        raise _damaged("vcgt tag")
    # Adobe Gamma declares entries of one byte, and pads each to two.
    stride = 2 if size == 1 and len(tags["vcgt"]) == 1584 and (channels, count) == (3, 256) else 1
    entries = _numbers(tags, "vcgt", 18, f">u{size}", channels * count * stride)[::stride]
    return np.broadcast_to(entries.reshape(channels, count).T / (256**size - 1), (count, 3)).copy()
