"""EDIDs of our own making."""

import struct


def with_checksum(block):
    return bytes(block[:127]) + bytes([-sum(block[:127]) % 256])


def make_edid(
    native=(1920, 1080), mm=(527, 296), cm=None, revision=4, video=0xA5, text=b"\xfcTest panel", flags=0x1A
):
    block = bytearray(128)
    block[:12] = b"\x00\xff\xff\xff\xff\xff\xff\x00\x3c\xd8\x34\x12"
    block[18:23] = 1, revision, video, *(cm or [round(side / 10) for side in mm])
    (across, down), (width, height) = native, mm
    block[54:62] = 2, 58, across & 255, 160, across >> 8 << 4, down & 255, 30, down >> 8 << 4
    block[66:72] = width & 255, height & 255, width >> 8 << 4 | height >> 8, 0, 0, flags
    if text:
        block[72:90] = b"\0\0\0" + text[:1] + b"\0" + (text[1:] + b"\n").ljust(13)[:13]
    return with_checksum(block)


def cta_block(*data_blocks, modes=()):
    """Each data block is its tag and its body."""
    body = b"".join(bytes([tag << 5 | len(each)]) + each for tag, each in data_blocks)
    timings = b"".join(make_edid(native=mode)[54:72] for mode in modes)
    return with_checksum((bytes([2, 3, 4 + len(body), 0]) + body + timings).ljust(127, b"\0"))


def display_id_block(version, *data_blocks):
    body = b"".join(bytes([tag, 0, len(each)]) + each for tag, each in data_blocks).ljust(121, b"\0")
    section = bytes([version, 121, 0, 0]) + body
    return with_checksum(b"\x70" + section + bytes([-sum(section) % 256]))


def display_id_timing(across, down, preferred=False):
    options = 0x88 if preferred else 0x08
    return b"\x33\xb7\0" + struct.pack("<B8H", options, across - 1, 159, 47, 31, down - 1, 40, 2, 9)
