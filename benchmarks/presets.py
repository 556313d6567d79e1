"""How long each preset takes to be ready in a new process: solved, and then from the cache."""

import os
import subprocess
import sys
import tempfile
import time

from compositor.store.presets import NAMES


def seconds_to_load(name: str, cache: str) -> str:
    program = f"from compositor.store.presets import load_physical; load_physical({name!r})"
    before, start = os.times(), time.perf_counter()
    subprocess.run([sys.executable, "-c", program], env=os.environ | {"XDG_CACHE_HOME": cache}, check=True)
    wall, after = time.perf_counter() - start, os.times()
    processor = after.children_user + after.children_system - before.children_user - before.children_system
    return f"{wall:.2f} s ({processor:.2f} s of CPU)"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        for preset in NAMES:
            solved, cached = (seconds_to_load(preset, folder) for _ in range(2))
            print(f"{preset:9} solved {solved}, cached {cached}")
