import json
import re
from dataclasses import replace

import pytest

from compositor.gpu import benchmark


@pytest.fixture(autouse=True)
def _small(monkeypatch):
    """No fit, and fewer pixels."""
    monkeypatch.setattr(benchmark, "FULL_HD", (960, 620))
    for name in ("default", "small_damage"):
        quick = replace(benchmark.CASES[name], settings=benchmark.CASES["pair"].settings)
        monkeypatch.setitem(benchmark.CASES, name, quick)


@pytest.mark.parametrize("as_a_gpu", [False, True])
def test_bench_reports_each_case_against_the_copy_and_the_floor(cli, monkeypatch, as_a_gpu):
    monkeypatch.setattr(benchmark, "is_software", lambda _: not as_a_gpu)
    status, out, _ = cli("bench", "--json", "--seconds", 0)
    results = json.loads(out)
    assert status == 0
    cases, times = ["pair", "default", "still_alternating", "small_damage", "tracked"], results["median_ms"]
    assert list(results["ratio_to_copy"]) == ["floor", *cases]
    assert list(results["ratio_to_floor"]) == cases
    for baseline in ("copy", "floor"):
        for name, ratio in results[f"ratio_to_{baseline}"].items():
            assert ratio == pytest.approx(times[name] / times[baseline])
    assert results["renderer"]
    assert results["peak_memory_mib"] > 0
    assert results["monitors"] == []


def test_bench_gives_each_monitors_share_of_a_refresh(cli, display):
    status, out, _ = cli("bench", "--seconds", 0)
    hertz, ms, share = map(
        float, re.search(r"1280×800 at (\d+) Hz: .* ([\d.]+) ms, (\d+)% of a", out).groups()
    )
    assert status == 0
    assert share == pytest.approx(ms * hertz / 10, abs=1)
