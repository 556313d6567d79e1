"""Shaders and assets ship in the package."""

import os
import shutil
import subprocess
import sys
import sysconfig

import numpy as np
import pytest
from PIL import Image

import compositor
from tests.support import ROOT

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
ALONE = ["--no-deps", "--no-build-isolation"]


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    shutil.copytree(
        ROOT, copy, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "*venv")
    )
    return copy


def as_wheel(source):
    subprocess.run([*PIP, "wheel", *ALONE, "--wheel-dir", source.parent, source], check=True)
    return next(source.parent.glob("*.whl"))


def as_git_url(source):
    for step in ("init -q", "add -A", "-c user.name=test -c user.email=test@localhost commit -qm test"):
        subprocess.run(["git", *step.split()], cwd=source, check=True)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("packaged", [as_wheel, as_git_url])
def test_an_installed_copy_renders(source, tmp_path, packaged):
    site = tmp_path / "site"
    subprocess.run([*PIP, "install", *ALONE, "--target", site, packaged(source)], check=True)
    assert {path.name for path in site.iterdir() if "." not in path.name} == {
        "bin",
        "compositor",
        "panel_model",
    }
    for folder, installed in (
        ("compositor", ""),
        ("panel_model", ""),
        ("shaders", "compositor"),
        ("assets", "compositor"),
    ):
        for path in (source / folder).rglob("*.*"):
            assert (site / installed / path.relative_to(source)).exists(), path
    shutil.rmtree(source)

    picture = np.random.default_rng(0).integers(100, 108, (9, 11, 3), np.uint8)
    Image.fromarray(picture).save(tmp_path / "in.png")
    # -S keeps the editable install, which would fill any gap, out of reach.
    environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(site), sysconfig.get_path("purelib")])}
    command = [sys.executable, "-S", site / "bin" / "offaxis", "render", "in.png", "out.png"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True)
    plan = compositor.make_plan(compositor.load_panel("va"))
    assert np.array_equal(Image.open(tmp_path / "out.png"), compositor.render(plan, picture, backend="cpu"))
