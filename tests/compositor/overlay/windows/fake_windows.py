"""Fakes of Windows's libraries and of dxcam, written from their documentation.

A test steers them through files in the desk's folder, and reads the calls that they log. OpenGL is real.
"""

import ctypes
import json
import os
import struct
import sys
import threading
import time
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import glfw
import numpy as np

from compositor.overlay import desktop
from tests.panel_model.formats.edids import make_edid

FOLDER = Path(os.environ["XDG_RUNTIME_DIR"])
DEVICE = r"\\.\DISPLAY2"
INTERFACE = r"\\?\DISPLAY#ABC1234#5&1&0&UID1#{e6f07b5f-ee97-4a90-b076-33f57bf4eaa7}"
EDID_KEY = r"SYSTEM\CurrentControlSet\Enum\DISPLAY\ABC1234\5&1&0&UID1\Device Parameters"
DXCAM = f"""
from types import SimpleNamespace
from tests.compositor.overlay.windows.fake_windows import create
__factory = SimpleNamespace(outputs=[[], [SimpleNamespace(devicename={DEVICE!r})]])
"""
_alarm, _keys, _windows = threading.Event(), {}, []


def steering():
    return json.loads((FOLDER / "windows.json").read_text())


def log(*words):
    with (FOLDER / "calls").open("a") as file:
        print(*(getattr(word, "value", word) for word in words), file=file)


def memory(pointer):
    return memoryview(pointer._obj).cast("B")


def put_text(pointer, offset, text):
    encoded = text.encode("utf-16-le")
    memory(pointer)[offset : offset + len(encoded)] = encoded


# The offsets and sizes are those of the structures in wingdi.h and winuser.h, on 64 bits.
def enum_display_devices(adapter, number, device, flags):
    assert struct.unpack_from("I", memory(device)) == (840,)
    if adapter is not None:
        put_text(device, 328, INTERFACE if flags == 1 else "")
    elif number < 2:
        put_text(device, 4, [r"\\.\DISPLAY1", DEVICE][number])
        struct.pack_into("I", memory(device), 324, [0, 5][number])
    return number < 2


def enum_display_settings(name, which, mode):
    assert (name, which, *struct.unpack_from("H", memory(mode), 68)) == (DEVICE, -1, 220)
    struct.pack_into("4I", memory(mode), 172, *steering()["size"], 0, 60)
    return True


def register_hot_key(window, number, modifiers, key):
    _keys[f"{modifiers:#x}+{chr(key)}"] = number
    return True


def peek_message(message, *_):
    for pressed in FOLDER.glob("press-*"):
        pressed.unlink()
        struct.pack_into("I4xq", memory(message), 8, 0x312, _keys[pressed.name.removeprefix("press-")])
        return True
    return False


def wait_for_messages(count, handles, milliseconds, *_):
    _alarm.wait(milliseconds / 1000)
    _alarm.clear()


def get_ramp(device, ramp):
    memory(ramp)[:] = (np.arange(256) * np.array([[257], [257], [200]])).astype("<u2").tobytes()
    return True


def open_key(root, path):
    assert path == EDID_KEY
    return nullcontext()


BEHAVIOUR = {
    "EnumDisplayDevicesW": enum_display_devices,
    "EnumDisplaySettingsW": enum_display_settings,
    "RegisterHotKey": register_hot_key,
    "PeekMessageW": peek_message,
    "MsgWaitForMultipleObjectsEx": wait_for_messages,
    "SetEvent": lambda _: _alarm.set(),
    "GetDeviceGammaRamp": get_ramp,
    "GetWindowLongW": lambda *_: 0xC0028,  # As GLFW leaves it: app window, layered, transparent, topmost.
    "SetWindowDisplayAffinity": lambda *_: steering().get("excludes", True),
    "SetWindowPos": lambda window, *_: glfw.show_window(_windows[window.value - 1]),
    "ShowWindow": lambda window, _: glfw.hide_window(_windows[window.value - 1]),
}


class Library:
    def __getattr__(self, name):
        def call(*arguments):
            log(name, *arguments)
            return BEHAVIOUR.get(name, lambda *_: 1)(*arguments)

        return call


def create(device_idx, output_idx, output_color, processor_backend):
    assert (device_idx, output_idx, output_color) == (1, 0, "BGRA")

    def grab():
        while steering().get("away"):
            time.sleep(0.01)
        rgb = np.load(FOLDER / steering()["picture"])
        return np.dstack([rgb[..., ::-1], np.full_like(rgb[..., 0], 255)])

    return SimpleNamespace(grab=grab, release=lambda: log("release"))


def install():
    (FOLDER / "dxcam.py").write_text(DXCAM)
    sys.path.append(str(FOLDER))
    desktop.session_type = lambda: "windows"
    ctypes.WinDLL = lambda *_, **__: Library()
    ctypes.get_last_error = lambda: steering().get("error", 0)
    sys.getwindowsversion = lambda: SimpleNamespace(build=steering().get("build", 22631))
    glfw.get_win32_window = lambda handle: _windows.append(handle) or len(_windows)
    sys.modules["winreg"] = SimpleNamespace(
        HKEY_LOCAL_MACHINE=0,
        OpenKey=open_key,
        QueryValueEx=lambda *_: (make_edid(native=steering()["size"], mm=(122, 91)), 3),
    )
