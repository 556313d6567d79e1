"""Times the pass against a plain copy, through the same `Presenter` that the overlay draws with."""

import sys
import time
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import moderngl
import numpy as np

from compositor.gpu.presenter import Copier, Presenter
from compositor.gpu.regions import Region
from compositor.gpu.textures import Canvas, with_alpha
from compositor.store.plans import make_plan
from panel_model.arrays import Ints
from panel_model.panel.model import Panel
from panel_model.settings import Settings

FULL_HD = (1920, 1080)

_CALIBRATED = Settings(target="srgb")


@dataclass(frozen=True)
class Case:
    meaning: str
    settings: Settings
    target: float
    """The most that it should cost on llvmpipe, in copies."""
    moves: bool = True
    region: Region | None = None


CASES = {
    "pair": Case("two-way split, no guard or dither", Settings(split="linear", guard=(), frc="off"), 1.5),
    "default": Case("default settings, calibrated", _CALIBRATED, 2.0),
    "still_alternating": Case(
        "alternating, picture unchanged", Settings(target="srgb", alternate="staggered"), 1.2, moves=False
    ),
    "small_damage": Case("a 400×300 change", _CALIBRATED, 0.15, region=(501, 301, 400, 300)),
}


def stock_photograph() -> Path:
    """The US Navy's public-domain portrait of Grace Hopper, which Matplotlib installs."""
    package = find_spec("matplotlib")
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "mpl-data" / "sample_data" / "grace_hopper.jpg"


def tiled(picture: Ints, size: tuple[int, int]) -> Ints:
    """Mirrored copies, since scaling up would smooth away the detail that the guards meet."""
    cut = picture[: size[1], : size[0]]
    return np.pad(cut, ((0, size[1] - cut.shape[0]), (0, size[0] - cut.shape[1]), (0, 0)), "symmetric")


def _drawing(
    presenter: Presenter, case: Case, source: moderngl.Texture, target: moderngl.Framebuffer
) -> Callable[[int], None]:
    def draw(frame: int) -> None:
        if case.moves:
            presenter.damage(case.region)
        presenter.draw(source, target, frame, region=case.region)

    for frame in range(presenter.plan.cycle + 1):
        draw(frame)
    return draw


def interleaved(
    context: moderngl.Context, draws: dict[str, Callable[[int], None]], seconds: float
) -> dict[str, list[float]]:
    """Seconds for each round of each drawing. They take turns, so that drift hits them alike."""
    context.finish()
    times: dict[str, list[float]] = {name: [] for name in draws}
    end, frame = time.perf_counter() + seconds, 0
    while frame < 3 or time.perf_counter() < end:
        for name, draw in draws.items():
            start = time.perf_counter()
            draw(frame)
            context.finish()
            times[name].append(time.perf_counter() - start)
        frame += 1
    return times


def time_cases(
    context: moderngl.Context, panel: Panel, picture: Ints, seconds: float, cases: dict[str, Case] = CASES
) -> dict[str, list[float]]:
    """Seconds for each round of `copy` and of each case."""
    size = picture.shape[1], picture.shape[0]
    with ExitStack() as stack:
        source, target, copier = Canvas(context, size), Canvas(context, size), Copier(context)
        presenters = {name: Presenter(context, make_plan(panel, c.settings)) for name, c in cases.items()}
        for release in (
            source.release,
            target.release,
            copier.release,
            *(p.release for p in presenters.values()),
        ):
            stack.callback(release)
        source.texture.write(with_alpha(picture))

        draws: dict[str, Callable[[int], None]] = {
            "copy": lambda _: copier.draw(source.texture, target.framebuffer)
        }
        draws["copy"](0)
        for name, case in cases.items():
            draws[name] = _drawing(presenters[name], case, source.texture, target.framebuffer)
        return interleaved(context, draws, seconds)


def ratios_to_copy(times: dict[str, list[float]]) -> dict[str, float]:
    """Each case's median over the copy's."""
    return {name: median(each) / median(times["copy"]) for name, each in times.items() if name != "copy"}


def peak_memory() -> float | None:
    """This process's largest resident size in MiB, where the system tells."""
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
