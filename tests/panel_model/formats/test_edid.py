import re
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from panel_model.errors import OffaxisError
from panel_model.formats.edid import Edid, connected_edids, parse_edid
from tests.panel_model.formats.edids import make_edid, with_checksum

REAL = {
    "auo_b125xtn_6bit.bin": Edid("AUO V022P B125XTN", (277, 156), 6, (1366, 768)),
    "dell-2408wfp-dp.bin": Edid("DELL 2408WFP", (519, 320), 8, (1920, 1200)),
    "dell-e178wfp-vga.bin": Edid("DELL E178WFP", (370, 230), None, (1440, 900)),
    "dell-p2415q-hdmi2.0.bin": Edid("DELL P2415Q", (527, 296), None, (3840, 2160)),
    "dell-up2718q-dp.bin": Edid("DELL UP2718Q", (597, 336), 10, (3840, 2160)),
}


def assert_agrees_with_edid_decode(data):
    report = subprocess.run(["edid-decode"], input=data, capture_output=True).stdout.decode()
    timing = re.search(r"DTD +1: +(\d+)x(\d+).*\((\d+) mm x (\d+) mm\)", report)
    depth = re.search(r"Bits per primary color channel: (\d+)", report)
    edid = parse_edid(data)
    assert (*edid.native, *edid.size_mm) == tuple(map(int, timing.groups()))
    assert edid.bits == (depth and int(depth[1]))


@pytest.mark.parametrize("name", REAL)
def test_real_monitors(real_data, name):
    data = (real_data / "edid" / name).read_bytes()
    assert parse_edid(data) == REAL[name]
    assert_agrees_with_edid_decode(data)


@pytest.mark.parametrize(
    ("details", "bits"),
    [
        ({"video": 0x95}, 6),
        ({"video": 0xB5}, 10),
        ({"video": 0x85}, None),
        ({"video": 0x6A}, None),  # Analogue: those bits are signal levels.
        ({"video": 0xA0, "revision": 3}, None),
        ({"native": (1920, 540), "flags": 0x9A}, 8),  # Interlaced.
    ],
)
def test_depth_and_mode(details, bits):
    data = make_edid(**details)
    assert parse_edid(data + bytes(128)) == Edid("Test panel", (527, 296), bits, (1920, 1080))
    assert_agrees_with_edid_decode(data)


@pytest.mark.parametrize(
    ("mm", "cm", "size"),
    [
        ((53, 30), (53, 30), (530, 300)),  # Centimetres in the place of millimetres.
        ((0, 0), (53, 30), (530, 300)),
        ((160, 90), (16, 9), None),
        ((1600, 900), (160, 90), None),
        ((708, 398), (79, 0), None),  # EDID 1.4's way to give an aspect ratio alone.
    ],
)
def test_a_size_must_be_credible(mm, cm, size):
    assert parse_edid(make_edid(mm=mm, cm=cm)).size_mm == size


@pytest.mark.parametrize(
    ("text", "name"), [(b"\xfeA1\x80B156", "OFX A1 B156"), (b"", "OFX 1234"), (b"\xfc\x1b[2J", "[2J")]
)
def test_names(text, name):
    assert parse_edid(make_edid(text=text)).name == name


@given(st.integers(0, 127), st.integers(1, 255))
def test_a_changed_byte_or_a_cut_is_refused(place, change):
    data = bytearray(make_edid())
    data[place] ^= change
    for damaged in (bytes(data), make_edid()[:place]):
        with pytest.raises(OffaxisError, match=r"EDID .*; give --screen"):
            parse_edid(damaged)


@given(st.binary(min_size=128, max_size=128))
def test_any_content_with_a_right_checksum_gives_usable_hints(noise):
    edid = parse_edid(with_checksum(make_edid()[:8] + noise[8:18] + b"\1" + noise[19:]))
    assert edid.name and edid.name.isprintable()
    assert edid.size_mm is None or all(20 <= side <= 4095 for side in edid.size_mm)
    assert edid.native is None or min(edid.native) > 0


def test_connectors_without_a_usable_edid_are_left_out(tmp_path):
    connectors = {"card0-eDP-1": make_edid(), "card0-DP-1": b"", "card0-DP-2": b"x" * 128}
    for name, data in {**connectors, "card1-eDP-1": make_edid()}.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "edid").write_bytes(data)
    assert list(connected_edids(tmp_path)) == ["eDP-1", "card1-eDP-1"]
    assert connected_edids(tmp_path / "absent") == {}
