"""`render` of video beside ffmpeg's filters and our own reference: python -m benchmarks.video

Every contender is a whole command that decodes the same H.264 clip and writes FFV1, or for one pair
lossless H.264. They take turns,
and the time of a one-frame run is taken off, so that start-up is reported apart.
"""

import argparse
import os
import subprocess
import time
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from compositor.gpu.benchmark import stock_photograph, tiled
from compositor.media.image import read_image, write_image
from compositor.media.scene import scene
from tests.support import OFFAXIS

FFMPEG = ["ffmpeg", "-v", "error", "-y", "-nostdin"]
FFV1 = ["-c:v", "ffv1", "-level", "3", "-g", "1", "-pix_fmt", "bgr0"]
H264 = ["-c:v", "libx264rgb", "-qp", "0", "-preset", "ultrafast", "-tune", "zerolatency"]
LUT3D, OURS = "ffmpeg lut3d, 33 nodes", "offaxis render, defaults"


def run(command):
    """Seconds by the clock, seconds of CPU, and peak MB."""
    start = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stderr=subprocess.PIPE) as process:
        complaints = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise SystemExit(f"{command[0]} failed: {complaints.decode()}")
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def make_clip(path, size, frames):
    """A pan across a photograph."""
    still = path.with_suffix(".png")
    write_image(still, tiled(read_image(stock_photograph()).rgb, (size[0] + 256, size[1])))
    pan = f"loop=-1:1,crop={size[0]}:{size[1]}:mod(2*n\\,256):0,format=yuv420p"
    run([*FFMPEG, "-i", still, "-vf", pan, "-frames:v", frames, "-preset", "ultrafast", path])
    return path


def render(clip, frames, *options):
    return [*OFFAXIS, "render", clip, clip.with_name("out.mkv"), "--no-config", "--frames", frames, *options]


def contenders(clip):
    cube, shader, out = (clip.with_name(name) for name in ("gamma.cube", "offaxis.glsl", "out.mkv"))
    nodes = np.indices((33, 33, 33)).reshape(3, -1).T[:, ::-1] / 32
    np.savetxt(cube, nodes**1.1, "%.6f", header="LUT_3D_SIZE 33", comments="")
    run([*OFFAXIS, "export", "mpv", shader, "--no-config"])

    def ffmpeg(filters, *before, codec=FFV1):
        return lambda frames: [*FFMPEG, *before, "-i", clip, "-vf", filters, "-frames:v", frames, *codec, out]

    def placebo(options):
        filters = f"format=rgba,hwupload,libplacebo=dithering=none{options},hwdownload,format=rgba"
        return ffmpeg(filters, "-init_hw_device", "vulkan")

    return {
        OURS: lambda frames: render(clip, frames),
        f"{OURS}, H.264": lambda frames: render(clip, frames, "--codec", "h264"),
        "offaxis render --backend cpu": lambda frames: render(clip, frames, "--backend", "cpu"),
        "ffmpeg, no filter": ffmpeg("format=rgb24"),
        LUT3D: ffmpeg(f"format=rgb24,lut3d={cube}"),
        f"{LUT3D}, H.264": ffmpeg(f"format=rgb24,lut3d={cube}", codec=H264),
        "ffmpeg libplacebo, no shader": placebo(""),
        "ffmpeg libplacebo, `export mpv`": placebo(f":custom_shader_path={shader}"),
    }


def speeds(folder, frames, rounds):
    commands = contenders(make_clip(folder / "clip.mp4", (1920, 1080), frames + 1))
    rows = {name: [] for name in commands}
    for command in commands.values():
        run(command(1))  # Fills the caches of plans and shaders.
    for _ in range(rounds):
        for name, command in commands.items():
            count = max(frames // 6, 1) if "cpu" in name else frames
            start_up, whole = run(command(1)), run(command(count + 1))
            rows[name].append(((whole[0] - start_up[0]) / count, (whole[1] - start_up[1]) / count, whole[2]))
    print(f"1080p, {frames} frames, median of {rounds}\n")
    print("| command | frames a second | CPU ms a frame | peak MB |\n|---|---|---|---|")
    for name, results in rows.items():
        clock, cpu, memory = map(median, zip(*results, strict=True))
        print(f"| {name} | {1 / clock:.1f} | {1000 * cpu:.0f} | {memory:.0f} |")
    seconds = {name: median(result[0] for result in results) for name, results in rows.items()}
    ffv1, h264 = (seconds[LUT3D + codec] / seconds[OURS + codec] for codec in ("", ", H.264"))
    print(f"\nOur frames over lut3d's: {ffv1:.2f} when both write FFV1, {h264:.2f} when both write H.264")


def memory(folder, frames):
    clip = make_clip(folder / "long.mp4", (640, 360), frames)
    peaks = [f"{run(render(clip, count))[2]:.0f} MB for {count} frames" for count in (frames // 20, frames)]
    print(f"\nPeak memory at 640×360: {', '.join(peaks)}")


def start_up(folder):
    write_image(folder / "small.png", scene(320, 200))
    command = [*OFFAXIS, "render", folder / "small.png", folder / "out.png", "--no-config"]
    clock, cpu, _ = map(median, zip(*[run(command) for _ in range(6)][1:], strict=True))
    print(f"A 320×200 image, start to finish, with the plan cached: {clock:.2f} s ({cpu:.2f} s of CPU)")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=30, help="of 1080p, for speed")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--long", type=int, default=3000, help="frames of 640×360, for memory")
    arguments = parser.parse_args()
    with TemporaryDirectory() as scratch:
        speeds(Path(scratch), arguments.frames, arguments.rounds)
        memory(Path(scratch), arguments.long)
        start_up(Path(scratch))


if __name__ == "__main__":
    main()
