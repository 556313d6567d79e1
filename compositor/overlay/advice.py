"""What spoils the pattern, and what to do: shared by the overlay and `doctor`."""

from compositor.overlay.desktop import Monitor, Ramp

# Drivers round an untouched ramp in different ways, by up to a level.
_RAMP_TOLERANCE = 1.5

RESAMPLING_REMEDY = "choose the native mode with no fractional scaling, and enlarge the fonts instead"
RAMP_REMEDY = "turn off the night light or calibration loader, and use --temperature or --lut instead"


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
