"""Every `offaxis` line of the README, run as written and in order, in one home on a real X server."""

import json
import re
import shlex
import subprocess

from tests.support import OFFAXIS, ROOT, stop, wait_for

BLOCKS = re.findall(r"```sh\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.DOTALL)
COMMANDS = [shlex.split(line, comments=True) for block in BLOCKS for line in block.splitlines()]


def has_window():
    return subprocess.run(
        ["xdotool", "search", "--onlyvisible", "--name", "offaxis"], capture_output=True
    ).stdout


def is_treating():
    status = subprocess.run([*OFFAXIS, "ctl", "status", "--json"], capture_output=True, text=True)
    return status.returncode == 0 and any(
        each.get("frames") for each in json.loads(status.stdout)["monitors"]
    )


def test_the_commands_run(display, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "assets").symlink_to(ROOT / "assets")
    rows = (f"{level},{0.3 + 200 * (level / 255) ** 2.2:.3f}\n" for level in range(0, 256, 15))
    (tmp_path / "readings.csv").write_text("level,luminance\n" + "".join(rows))
    stays_open = {"setup": has_window, "compare": has_window, "overlay": is_treating}

    for _, *arguments in (words for words in COMMANDS if words[0] == "offaxis"):
        # A real camera is not ours to open; a missing video takes the same path as a missing camera.
        arguments = ["camera:none.mkv" if word == "camera" else word for word in arguments]
        process = subprocess.Popen([*OFFAXIS, *arguments], stderr=subprocess.PIPE, text=True)
        try:
            if is_ready := stays_open.get(arguments[0]):
                wait_for(lambda: process.poll() is not None or is_ready(), arguments)  # noqa: B023
                assert process.poll() is None, process.stderr.read()
            else:
                assert process.wait(120) == 0, process.stderr.read()
        finally:
            stop(process)
        assert "Traceback" not in process.communicate()[1]
    assert {"out.png", "desk.cal"} <= {path.name for path in tmp_path.iterdir()}


def test_its_other_commands_are_make_targets_and_the_venv():
    others = [words for words in COMMANDS if words[0] not in ("offaxis", ".")]
    assert others == [["make", "run"], ["make", "test"]]
    assert subprocess.run(["make", "--dry-run", "run", "test"], cwd=ROOT, capture_output=True).returncode == 0
