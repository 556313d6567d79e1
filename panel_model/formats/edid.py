"""What a monitor says about itself, from the base block of its EDID (VESA E-EDID 1.3 and 1.4).

All of it is a hint: monitors are known to misstate both their size and their depth.
"""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from panel_model.errors import OffaxisError

BLOCK_BYTES = 128
_HEADER = b"\x00\xff\xff\xff\xff\xff\xff\x00"
_NAME_TAG, _TEXT_TAG = 0xFC, 0xFE
_DEPTHS = {1: 6, 2: 8, 3: 10, 4: 12, 5: 14, 6: 16}
# Projectors and televisions put their aspect ratio where the size belongs.
_ASPECT_RATIOS = {(16 * scale, rows * scale) for rows in (9, 10) for scale in (1, 10, 100)}
_SMALLEST_MM = 30


@dataclass(frozen=True)
class Edid:
    name: str
    size_mm: tuple[int, int] | None
    """Across and down, unrotated; None where the monitor gives none that is credible."""
    bits: int | None
    """Per channel. Only a digital EDID 1.4 states it."""
    native: tuple[int, int] | None
    """Pixels across and down in the preferred mode."""


def parse_edid(data: bytes) -> Edid:
    block = data[:BLOCK_BYTES]
    if problem := _problem(block):
        raise OffaxisError(f"the monitor's EDID {problem}; give --screen and --bits yourself")
    descriptors = [block[start : start + 18] for start in range(54, 126, 18)]
    timing = next((each for each in descriptors if each[:2] != b"\0\0"), None)
    states_depth = block[19] >= 4 and block[20] & 0x80
    return Edid(
        name=_name(block, descriptors),
        size_mm=_size_mm(block, timing),
        bits=_DEPTHS.get(block[20] >> 4 & 7) if states_depth else None,
        native=_native(timing) if timing else None,
    )


def connected_edids(drm: Path = Path("/sys/class/drm")) -> dict[str, Edid]:
    """The readable EDIDs that Linux knows, by connector name, such as `eDP-1`. Empty elsewhere."""
    found: dict[str, Edid] = {}
    for path in sorted(drm.glob("card*-*/edid")):
        connector = path.parent.name.partition("-")[2]
        with suppress(OSError, OffaxisError), path.open("rb") as file:
            found[path.parent.name if connector in found else connector] = parse_edid(file.read(BLOCK_BYTES))
    return found


def _problem(block: bytes) -> str | None:
    if len(block) < BLOCK_BYTES:
        return f"has only {len(block)} of {BLOCK_BYTES} bytes"
    if not block.startswith(_HEADER):
        return "does not start with the EDID header"
    if sum(block) % 256:
        return "fails its checksum"
    if block[18] != 1:
        return f"is of the unknown version {block[18]}"
    return None


def _twelve_bits(timing: bytes, low: int, nibbles: int, shift: int) -> int:
    return timing[low] | (timing[nibbles] >> shift & 15) << 8


def _native(timing: bytes) -> tuple[int, int] | None:
    across, down = _twelve_bits(timing, 2, 4, 4), _twelve_bits(timing, 5, 7, 4)
    fields = 2 if timing[17] & 0x80 else 1
    return (across, down * fields) if across and down else None


def _size_mm(block: bytes, timing: bytes | None) -> tuple[int, int] | None:
    """The timing's millimetres where the header's whole centimetres bear them out, else the centimetres."""
    coarse = block[21] * 10, block[22] * 10
    if min(coarse) < _SMALLEST_MM:
        return None
    fine = (_twelve_bits(timing, 12, 14, 4), _twelve_bits(timing, 13, 14, 0)) if timing else coarse
    agree = all(abs(one - other) <= max(10, other / 10) for one, other in zip(fine, coarse, strict=True))
    size = fine if agree else coarse
    return None if size in _ASPECT_RATIOS else size


def _name(block: bytes, descriptors: list[bytes]) -> str:
    def texts(tag: int) -> list[str]:
        lines = (each[5:].partition(b"\n")[0] for each in descriptors if each[:4] == bytes((0, 0, 0, tag)))
        cleaned = ("".join(chr(code) if 32 <= code < 127 else " " for code in line) for line in lines)
        return [" ".join(line.split()) for line in cleaned if line.strip()]

    if names := texts(_NAME_TAG):
        return names[0]
    packed = int.from_bytes(block[8:10], "big")
    maker = "".join(chr(64 + (packed >> shift & 31)) for shift in (10, 5, 0))
    # Laptop panels have no name; their last line of free text is the part number.
    model = (texts(_TEXT_TAG) or [f"{int.from_bytes(block[10:12], 'little'):04X}"])[-1]
    return f"{maker} {model}"
