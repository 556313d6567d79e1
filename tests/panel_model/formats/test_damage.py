"""Any damage gives a sound result or one clear line: no other exception, no warning, little memory."""

import re
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from compositor.store.config import read_config
from panel_model.errors import OffaxisError
from panel_model.formats.luts import read_lut
from panel_model.formats.panels import read_panel
from panel_model.formats.profile import write_profile
from tests.compositor.store.test_config import STORED
from tests.compositor.store.test_profiles import full_panel
from tests.panel_model.formats import samples
from tests.panel_model.formats.test_table import CLEAN

pytestmark = pytest.mark.filterwarnings("error")

WORDS = [
    b"nan",
    b"NaN",
    b"inf",
    b"-1",
    b"0",
    b"1e308",
    b"1e-300",
    b"999999999",
    b"9" * 5000,
    b"",
    b'"',
    b"[]",
]
FIELDS = [b"\xff\xff\xff\xff", b"\x7f\xff\xff\xff", b"\x80\0\0\0", bytes(4), b"\0\0\0\1"]
PROFILE = samples.icc(
    samples.parametric_tag(3, 2.4, 0.95, 0.05, 0.08, 0.04),
    gTRC=samples.curve_tag(0, 9000, 65535),
    chad=samples.tag(b"sf32", samples.fixed(np.eye(3))),
    vcgt=samples.vcgt_table(samples.ramp(samples.greys(8))),
)


def sound_panel(path):
    panel = read_panel(path)
    curve = panel.curve()
    assert np.isfinite(panel.light).all() and panel.light.min() >= 0
    assert (np.diff(curve, axis=0) >= -1e-5 * curve[-1]).all() and (curve[-1] > curve[0]).all()


def sound_lut(path):
    assert np.isfinite(read_lut(path).apply(samples.greys(9))).all()


CASES = {
    "table": (sound_panel, CLEAN + "128,0,20,90\n"),
    "ti3": (sound_panel, samples.ti3(samples.GREYS[::4] + samples.PRIMARIES) + samples.cal(5)),
    "dcmtk": (sound_panel, samples.dcmtk()),
    "pacsdisplay": (sound_panel, samples.pacsdisplay()),
    "icc": (sound_panel, PROFILE),
    "icc tables": (sound_panel, samples.icc(A2B0=samples.lut_tag())),
    "profile": (sound_panel, None),
    "vcgt": (sound_lut, PROFILE),
    "vcgt formula": (
        sound_lut,
        samples.icc(vcgt=samples.tag(b"vcgt", b"\0\0\0\1" + samples.fixed([2, 0, 1] * 3))),
    ),
    "cal": (sound_lut, samples.cal(5)),
    "cube": (sound_lut, "DOMAIN_MIN 0 0 0\n" + samples.cube(2)),
    "config": (read_config, STORED),
}


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        numbers = [found.span() for found in re.finditer(rb"[\d.]+", data)]
        kind = draw(
            st.sampled_from(["cut", "bytes", "repeat", *["field" if b"acsp" in data else "number"] * 4])
        )
        if kind == "cut":
            data = data[:at]
        elif kind == "repeat":
            data = data[:at] + data[draw(st.integers(0, at)) :]
        elif kind == "number" and numbers:
            start, end = draw(st.sampled_from(numbers))
            data = data[:start] + draw(st.sampled_from(WORDS)) + data[end:]
        else:
            new = draw(st.sampled_from(FIELDS) if kind == "field" else st.binary(min_size=1, max_size=4))
            data = data[: at & ~1] + new + data[(at & ~1) + len(new) :]
    return data


@pytest.mark.parametrize("name", CASES)
def test_damage(file, tmp_path, name):
    read, content = CASES[name]
    if content is None:
        write_profile(tmp_path / "whole", replace(full_panel(), light=full_panel().light[:, :, ::85]))
        content = (tmp_path / "whole").read_bytes()
    path = file(content)
    read(path)

    @settings(max_examples=80)
    @given(damaged(path.read_bytes()))
    def survives(data):
        path.write_bytes(data)
        tracemalloc.start()
        try:
            read(path)
        except OffaxisError as error:
            assert str(error).startswith(str(path)) and "\n" not in str(error) and len(str(error)) < 700
        finally:
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        assert peak < 32 * 2**20

    survives()
