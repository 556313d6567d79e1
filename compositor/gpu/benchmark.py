"""Times the pass against a plain copy, through the same `Presenter` that the overlay draws with."""

import sys
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack, nullcontext
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from statistics import median

import moderngl
import numpy as np

from compositor.gpu.context import is_software
from compositor.gpu.presenter import Copier, Presenter
from compositor.gpu.programs import FullscreenPass
from compositor.gpu.textures import Canvas, exact_texture, with_alpha
from panel_model.arrays import Ints
from panel_model.methods.fitting.tile import tile
from panel_model.pipeline.plan import Plan
from panel_model.pipeline.zones import seen_from
from panel_model.rect import Rect
from panel_model.settings import Settings

FULL_HD = (1920, 1080)

_DEFAULT = Settings(split="fitted", strength=1, target="srgb")


@dataclass(frozen=True)
class Case:
    meaning: str
    settings: Settings
    moves: bool = True
    region: Rect | None = None
    floor: str = "floor"
    """The baseline that reads its tables in the same order."""


CASES = {
    "pair": Case("two-way split, no guard or dither", Settings(split="linear", guard=(), frc="off")),
    "default": Case("fitted at full strength, calibrated", _DEFAULT, floor="tile_floor"),
    "still_alternating": Case(
        "alternating, picture unchanged",
        Settings(split="optimal", target="srgb", alternate="staggered"),
        moves=False,
    ),
    "small_damage": Case(
        "the default, on a 400×300 change", _DEFAULT, region=Rect(501, 301, 400, 300), floor="tile_floor"
    ),
    "tracked": Case(
        "viewer mode, the eye moving on every frame",
        Settings(split="off", eye=(0, 0, 600), screen=(598, 336)),
    ),
}
MEANINGS = {
    "copy": "the picture as it is",
    "floor": "the picture and a table for each channel, no arithmetic",
    "tile_floor": "the same with a table for each pixel of the default's tile",
} | {name: case.meaning for name, case in CASES.items()}

Draw = Callable[[int], None]


def stock_photograph() -> Path:
    """The US Navy's public-domain portrait of Grace Hopper, which Matplotlib installs."""
    package = find_spec("matplotlib")
    assert package is not None and package.origin is not None
    return Path(package.origin).parent / "mpl-data" / "sample_data" / "grace_hopper.jpg"


def tiled(picture: Ints, size: tuple[int, int]) -> Ints:
    """Mirrored copies, since scaling up would smooth away the detail that scatters table fetches."""
    cut = picture[: size[1], : size[0]]
    return np.pad(cut, ((0, size[1] - cut.shape[0]), (0, size[0] - cut.shape[1]), (0, 0)), "symmetric")


def _drawing(
    presenter: Presenter, case: Case, source: moderngl.Texture, target: moderngl.Framebuffer
) -> Draw:
    plan = presenter.plan

    def draw(frame: int) -> None:
        if plan.settings.eye:
            presenter.swap_tables(seen_from(plan, (frame % 200 - 100, frame % 60, plan.settings.eye[2])))
        if case.moves:
            presenter.damage(case.region)
        presenter.draw(source, target, frame, region=case.region)

    return draw


def _baselines(stack: ExitStack, source: moderngl.Texture, target: moderngl.Framebuffer) -> dict[str, Draw]:
    context, (width, height) = source.ctx, source.size
    _, down, across = tile().shape
    copier = Copier(context)
    floor, tile_floor = (
        FullscreenPass(context, "floor.frag", defines, "picture.vert")
        for defines in ({}, {"TILE_ROWS": down})
    )
    ramp = np.arange(256, dtype=np.uint8)[:, None]
    table, cells = (exact_texture(context, np.tile(ramp, (rows, 1, 4))) for rows in (2, down * across))
    for each in (copier, floor, tile_floor, table, cells):
        stack.callback(each.release)
    source.repeat_x = source.repeat_y = False  # As the pass sets it, so that all fetch alike.
    places = {"area": (0, height, width, -height), "to_source": (1 / width, 1 / height, 0, 0)}
    return {
        "copy": lambda _: copier.draw(source, target),
        "floor": lambda _: floor.run(target, source=source, table=table, **places),
        "tile_floor": lambda _: tile_floor.run(
            target, source=source, table=cells, to_tile=(1 / across, 1 / down, 0, 0), **places
        ),
    }


def _interleaved(
    context: moderngl.Context, draws: dict[str, Draw], seconds: float, queries: bool
) -> dict[str, list[float]]:
    """Seconds for each round of each drawing. They take turns, so that drift hits them alike."""
    context.finish()
    query = context.query(time=True) if queries else None
    times: dict[str, list[float]] = {name: [] for name in draws}
    end, frame = time.perf_counter() + seconds, 0
    while frame < 3 or time.perf_counter() < end:
        for name, draw in draws.items():
            start = time.perf_counter()
            with query or nullcontext():
                draw(frame)
            context.finish()
            times[name].append(max(query.elapsed, 1) / 1e9 if query else time.perf_counter() - start)
        frame += 1
    return times


def time_cases(
    context: moderngl.Context, plans: Mapping[str, Plan], picture: Ints, seconds: float
) -> dict[str, list[float]]:
    """Seconds for each round of `copy`, the floors and each of the `CASES` for which a plan is given.

    A GPU times itself, since waiting for one can take longer than the pass.
    """
    size = picture.shape[1], picture.shape[0]
    with ExitStack() as stack:
        source, target = Canvas(context, size), Canvas(context, size)
        presenters = {name: Presenter(context, plan) for name, plan in plans.items()}
        for each in (source, target, *presenters.values()):
            stack.callback(each.release)  # type: ignore[attr-defined]
        source.texture.write(with_alpha(picture))

        draws = _baselines(stack, source.texture, target.framebuffer)
        for name, presenter in presenters.items():
            draws[name] = _drawing(presenter, CASES[name], source.texture, target.framebuffer)
        # Shaders compile, and kept phases fill, on first use.
        for name, draw in draws.items():
            for frame in range(plans[name].cycle + 1 if name in plans else 1):
                draw(frame)
        return _interleaved(context, draws, seconds, queries=not is_software(context.info["GL_RENDERER"]))


def ratios_to(baseline: str, times: dict[str, list[float]]) -> dict[str, float]:
    """Each case's median over that of `copy`, or of the case's own `floor`."""
    if baseline == "copy":
        against = {name: "copy" for name in times if name != "copy"}
    else:
        against = {name: case.floor for name, case in CASES.items() if name in times}
    return {name: median(times[name]) / median(times[other]) for name, other in against.items()}


def peak_memory() -> float | None:
    """This process's largest resident size in MiB, where the system tells."""
    if sys.platform == "win32":
        return None
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
