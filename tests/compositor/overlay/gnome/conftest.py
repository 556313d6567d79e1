from contextlib import closing

import numpy as np
import pytest

from compositor.overlay.gnome.desktop import GnomeDesktop
from tests.compositor.overlay.desk import gradient
from tests.compositor.overlay.gnome.shell import Shell


@pytest.fixture(scope="session")
def wallpaper():
    """Smooth above, and grainy below so that guards fall both ways."""
    picture = gradient(320, 200).astype(int)
    picture[100:] += (
        np.random.default_rng(0).integers(-60, 60, (100, 320, 3)) * np.arange(320)[:, None] // 320
    )
    return np.clip(picture, 0, 255).astype(np.uint8)


@pytest.fixture(scope="module")
def _shell():
    # Mutter offers a fractional scale only where 800x480 logical pixels are left.
    with Shell((320, 200), (1000, 600)) as shell:
        shell.install()
        yield shell


@pytest.fixture
def shell(_shell, wallpaper, monkeypatch):
    """With Meta-0 on, showing the wallpaper. A test fails if the shell ends or logs a fault of ours."""
    for name, value in _shell.environment.items():
        monkeypatch.setenv(name, value)
    _shell.reset(wallpaper)
    with _shell.programs:
        yield _shell
    assert not _shell.process or _shell.evaluate("1 + 1") == 2
    assert not _shell.take_complaints()


@pytest.fixture
def desktop(shell):
    with closing(GnomeDesktop()) as desktop:
        assert desktop.claim()
        yield desktop
