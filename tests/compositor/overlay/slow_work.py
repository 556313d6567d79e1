"""Work that is never in the cache, for the overlay's worker process to import."""

import os
import time
from pathlib import Path

from compositor.store.cache import cached
from compositor.store.plans import make_plan


def _miss_the_cache():
    cached("tests", os.urandom(8).hex(), lambda: 0)


def held_plan(panel, settings, progress):
    """It lasts for as long as the desk's folder has a file named `hold`, and leaves its id in `worker`."""
    _miss_the_cache()
    folder = Path(os.environ["XDG_RUNTIME_DIR"])
    (folder / "worker").write_text(str(os.getpid()))
    progress(0.25)
    while (folder / "hold").exists():
        time.sleep(0.02)
    return make_plan(panel, settings)
