import subprocess
import sys
from pathlib import Path

from compositor.store.plans import FIT_SOURCES
from tests.support import ROOT


def test_a_fit_is_kept_under_all_the_code_that_it_imports():
    script = """
import sys, panel_model
before = set(sys.modules)
import panel_model.methods.fitting.descent
print(*(sys.modules[n].__file__ for n in set(sys.modules) - before if n.startswith("panel_model")), sep="\\n")
"""
    lines = subprocess.check_output([sys.executable, "-c", script], text=True, cwd=ROOT).splitlines()
    imported = {Path(line) for line in lines if not line.endswith("__init__.py")}
    counted = {path for pattern in FIT_SOURCES for path in (ROOT / "panel_model").glob(pattern)}
    assert imported and imported <= counted
