import os
import shlex
import signal
import sys
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support import ROOT, start_xvfb, stop

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

# A suite started in the background ignores SIGINT, and the programs that it starts would inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """One cache for the whole run, so that each preset is solved once. No test sees the real desktop."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    os.environ["XDG_CACHE_HOME"] = os.environ.get("OFFAXIS_TEST_CACHE", str(shared / "cache"))
    os.environ["XDG_CONFIG_HOME"] = os.environ["XDG_DATA_HOME"] = str(base / "home")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "XDG_SESSION_TYPE", "DBUS_SESSION_BUS_ADDRESS"):
        os.environ.pop(name, None)
    os.environ.pop("HYPRLAND_INSTANCE_SIGNATURE", None)
    # A session is found by its sockets here. Their paths must be short.
    with tempfile.TemporaryDirectory(prefix="run") as runtime:
        os.environ["XDG_RUNTIME_DIR"] = runtime
        yield


@pytest.fixture(autouse=True)
def _own_home(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))


@pytest.fixture(scope="session")
def _context():
    from compositor.gpu.context import headless_context

    return headless_context()


@pytest.fixture
def gl(_context):
    with _context:
        yield _context


@pytest.fixture
def display(monkeypatch):
    """A fresh 1280×800 X server, named in DISPLAY."""
    server, name = start_xvfb()
    monkeypatch.setenv("DISPLAY", name)
    yield name
    stop(server)


@pytest.fixture(scope="session")
def real_data():
    """Real measurement files, which are not ours to ship."""
    folder = Path(os.environ.get("OFFAXIS_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("no folder of real measurement files; name one in OFFAXIS_TEST_DATA")
    return folder


@pytest.fixture
def cli(capsys):
    """Run a command line in this process: (status, standard output, standard error)."""
    from compositor.cli.main import run

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call


@pytest.fixture
def file(tmp_path):
    """Writes text or bytes to a file, and returns its path."""

    def write(content, name="sample.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def refusal(cli):
    """Runs a command that must end with status 2 and one line, and returns the line."""

    def call(*arguments):
        status, output, errors = cli(*arguments)
        assert (status, output, errors.count("\n")) == (2, "", 1), errors
        return errors

    return call


@pytest.fixture
def spotread(tmp_path, monkeypatch):
    """Puts the stand-in first on the path."""
    program = tmp_path / "bin" / "spotread"
    program.parent.mkdir()
    command = shlex.join([sys.executable, str(ROOT / "tests/compositor/devices/spotread_stand_in.py")])
    program.write_text(f'#!/bin/sh\nexec {command} "$@"\n')
    program.chmod(0o755)
    monkeypatch.setenv("PATH", f"{program.parent}{os.pathsep}{os.environ['PATH']}")
