"""Pictures and files that the media tests share."""

import json
import subprocess

import numpy as np

from compositor.media.scene import scene
from compositor.store.panels import load_panel
from compositor.store.plans import make_plan
from panel_model.settings import Settings, flag


def varied_picture(width=203, height=131, deep=False):
    """The scene, with a corner of noise and a strip of slowly changing random colours."""
    random = np.random.default_rng(1)
    picture = scene(width, height)
    picture[:16, :16] = random.integers(0, 256, (16, 16, 3))
    walk = random.integers(-9, 10, (8, width, 3)).cumsum(axis=1) + random.integers(0, 256, (8, 1, 3))
    picture[16:48] = (255 - np.abs(walk % 510 - 255)).repeat(4, axis=0)
    if deep:
        return picture.astype(np.uint16) << 8 | random.integers(0, 256, picture.shape, np.uint16)
    return picture


def flags(settings):
    return [flag(name) if value is True else f"{flag(name)}={value}" for name, value in settings.items()]


def plan_for(settings, screen=None):
    settings = Settings(**settings)
    return make_plan(load_panel(settings.panel), settings.on_screen(screen) if screen else settings)


def ffmpeg(*arguments, stdin=b""):
    command = ["ffmpeg", "-v", "error", "-y", *map(str, arguments)]
    done = subprocess.run(command, input=stdin, capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr.decode()
    return done.stdout


def frames_of(path, like, form="rgb24"):
    data = ffmpeg("-i", path, "-fps_mode", "passthrough", "-f", "rawvideo", "-pix_fmt", form, "-")
    return np.frombuffer(data, np.uint8 if form == "rgb24" else np.uint16).reshape(-1, *like)


def probed(path, entries, streams):
    command = ["ffprobe", "-v", "error", "-of", "json", "-select_streams", streams]
    return json.loads(subprocess.check_output([*command, "-show_entries", entries, path]))


def generated(path, source, *options):
    ffmpeg("-f", "lavfi", "-i", source, *options, path)
    return path


def refusal(result):
    """The one line of a refused command."""
    status, out, err = result
    assert (status, out, err.count("\n")) == (2, "", 1), err
    return err
