"""What spoils the pattern, and what to do: shared by the overlay and `doctor`."""

from collections.abc import Mapping
from typing import Any

from compositor.overlay.desktop import Finding, Monitor, Ramp

# Drivers round an untouched ramp in different ways, by up to a level.
_RAMP_TOLERANCE = 1.5
_SOFTWARE = ("llvmpipe", "softpipe", "swrast", "software", "gdi generic")

RESAMPLING_REMEDY = "choose the native mode with no fractional scaling, and enlarge the fonts instead"
RAMP_REMEDY = "turn off the night light or calibration loader, and use --temperature or --lut instead"
BYPASSED = (
    "a full-screen window has bypassed the compositor, and with it the overlay; the effect returns when "
    "that window leaves, or turn off the compositor's option to unredirect full-screen windows"
)


def ramp_departure(ramp: Ramp | None) -> float:
    """The most by which a gamma ramp moves a level, in 8-bit levels; 0 for an untouched one."""
    # A virtual screen has a ramp of zeros, which nothing applies.
    if not ramp or len(ramp[0]) < 2 or not any(map(any, ramp)):
        return 0.0
    last = len(ramp[0]) - 1
    places = [*range(0, last, max(1, last // 32)), last]
    most = max(abs(channel[place] / 257 - 255 * place / last) for channel in ramp for place in places)
    return most if most > _RAMP_TOLERANCE else 0.0


def depth_advice(monitor: Monitor, bits: int) -> str | None:
    """Where EDID says that the panel is shallower than the codes we send it."""
    stated = monitor.edid and monitor.edid.bits
    if not stated or stated >= bits:
        return None
    return (
        f"the panel has {stated} bits by its EDID, and its own dither may beat against ours; "
        f"if flat tones shimmer, try --bits {stated}"
    )


def ramp_advice(ramp: Ramp | None) -> str:
    if not ramp_departure(ramp):
        return ""
    return f"a gamma ramp changes levels after the shader, so split tones may be off; {RAMP_REMEDY}"


def is_software(renderer: str) -> bool:
    return any(word in renderer.lower() for word in _SOFTWARE)


def opengl_finding(info: Mapping[str, Any]) -> Finding:
    found = f"{info['GL_VERSION']} on {info['GL_RENDERER']}"
    if is_software(info["GL_RENDERER"]):
        slow = "the CPU draws, so video will be slow; install your GPU's driver"
        return Finding("opengl", found, "warning", slow)
    return Finding("opengl", found)
