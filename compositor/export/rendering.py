"""From an image or video file to a file of drive levels."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, islice
from pathlib import Path

from compositor.gpu.backends import renderer
from compositor.media import image
from compositor.media.overlap import read_ahead, write_behind
from compositor.media.signatures import VIDEO_SUFFIXES, is_video
from compositor.media.video import VideoReader
from compositor.media.video_writer import check_video_output, video_writer
from compositor.process import interrupts_deferred
from compositor.store.plans import input_files
from panel_model.arrays import Ints
from panel_model.errors import OffaxisError
from panel_model.files import atomic_path, refuse_overwriting
from panel_model.pipeline.plan import Plan
from panel_model.settings import USUAL_REFRESH, Settings

MOST_IMAGES = 100_000

_NUMBER = re.compile(r"%(0\d)?d(?![a-z])")
_FLICKER_FUSION = 50
"""Hertz."""


@dataclass
class Job:
    """An opened input, and an output that is known to suit it."""

    inputs: list[Path]
    out: Path
    frames: int | None
    codec: str
    first: Ints
    warnings: tuple[str, ...]
    alpha: Ints | None = None
    video: Path | None = None
    rate: Fraction | None = None

    @property
    def size(self) -> tuple[int, int]:
        return self.first.shape[1], self.first.shape[0]

    def completed(self, settings: Settings) -> Settings:
        """The settings with what the input tells: it fills the screen, at its own depth and rate."""
        refresh = None if self.rate is None else min(max(float(self.rate), 10), 1000)
        return settings.on_screen(self.size).for_samples(self.first.itemsize).with_hints(refresh=refresh)

    def advice(self, plan: Plan) -> list[str]:
        found = list(self.warnings)
        if plan.cycle > 1 and self.rate is not None and self.rate < _FLICKER_FUSION:
            found.append(f"at {float(self.rate):.3g} frames a second, a pattern that changes will flicker")
        if plan.cycle > 1 and _is_one_image(self.out):
            found.append(
                f"this is one frame of a cycle of {plan.cycle}; a name like f%02d.png writes them all"
            )
        return found

    def run(self, plan: Plan, backend: str, progress: Callable[[float], None]) -> list[str]:
        """Returns the warnings that came up on the way."""
        with renderer(plan, backend) as draw, ExitStack() as stack:
            reader = self.video and stack.enter_context(closing(VideoReader(self.video)))
            rate = self.rate or Fraction(plan.settings.refresh or USUAL_REFRESH).limit_denominator(1001)
            write: Callable[[Fraction, Ints], None]
            writer = None
            if _is_video_name(self.out):
                writer = stack.enter_context(video_writer(self.out, self.size, rate, plan.bits, self.codec))
                write = writer.write
            else:
                write = stack.enter_context(_images(self.out, self.alpha, self.inputs))

            if reader:
                if writer:
                    writer.carry_sound(reader)
                pictures, wanted = reader.timed(writer.copy if writer else None), self.frames
            else:
                pictures = ((number / rate, self.first) for number in count())
                wanted = self.frames or (1 if _is_one_image(self.out) else plan.cycle)
            expected = wanted or (reader.seconds * rate if reader else 0)
            previous = Fraction(0)
            with read_ahead(islice(pictures, wanted)) as ready, write_behind(write) as queue:
                for number, (time, picture) in enumerate(ready):
                    queue(time, draw(picture, number))
                    if reader and not writer and number and abs((time - previous) * rate - 1) > 0.25:
                        reader.warn("has uneven timing, which numbered images do not keep; write a .mkv")
                    previous = time
                    if expected > 1:
                        progress(min((number + 1) / expected, 1))
            is_whole = number + 1 != wanted
            if writer:
                writer.finish(reader.end if reader else (number + 1) / rate, with_all_sound=is_whole)
        if not reader:
            return []
        if is_whole and reader.start + reader.end < 0.95 * reader.seconds - 1:
            reader.warn(f"has no picture after {float(reader.end):.1f} of its {reader.seconds:.1f} seconds")
        return [warning for warning in reader.warnings if warning not in self.warnings]


def open_job(source: Path, out: Path, frames: int | None, codec: str, settings: Settings) -> Job:
    """Refuses what cannot work before any slow step."""
    holds_alpha = False
    if _is_video_name(out):
        check_video_output(out, codec, settings.bits)
    else:
        holds_alpha = image.check_output(out, settings.bits > 8).alpha
    inputs = [source, *input_files(settings)]
    refuse_overwriting(out, inputs)
    if _is_one_image(out) and (frames or (2 if is_video(source) else 1)) > 1:
        raise OffaxisError(f"{out} holds one frame; number them with a name like f%02d.png, or write a .mkv")
    if not _is_video_name(out) and (frames or 0) > MOST_IMAGES:
        raise _too_many()
    if is_video(source):
        with closing(VideoReader(source)) as reader:
            first = next(iter(reader))
        return Job(inputs, out, frames, codec, first, reader.warnings, video=source, rate=reader.rate)
    picture = image.read_image(source, keeps_alpha=holds_alpha)
    rgb, alpha = (picture.rgb, picture.alpha) if holds_alpha else (picture.flattened(), None)
    return Job(inputs, out, frames, codec, rgb, picture.warnings, alpha)


def _is_video_name(out: Path) -> bool:
    return out.suffix.lower() in VIDEO_SUFFIXES


def _is_one_image(out: Path) -> bool:
    return not _is_video_name(out) and not _NUMBER.search(out.name)


def _too_many() -> OffaxisError:
    return OffaxisError(f"that is more than {MOST_IMAGES} images; give fewer with --frames, or write a .mkv")


@contextmanager
def _images(out: Path, alpha: Ints | None, inputs: list[Path]) -> Iterator[Callable[[Fraction, Ints], None]]:
    """Yield a function that writes the next image. They all appear at the end, or none does."""
    numbers = count()

    def write(_: Fraction, drive: Ints) -> None:
        if (number := next(numbers)) == MOST_IMAGES:
            raise _too_many()
        name = out.with_name(_NUMBER.sub(lambda found: found[0] % number, out.name))
        refuse_overwriting(name, inputs)
        image.encode_image(name, pending.enter_context(atomic_path(name)), drive, alpha)

    with ExitStack() as pending:
        yield write
        with interrupts_deferred():
            pending.close()
