"""What the comparison shows: a still picture, or a video played in a loop."""

import threading
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from queue import Empty, Full, Queue
from typing import Self

import numpy as np
from PIL import Image

from compositor.media.image import read_image
from compositor.media.scene import scene
from compositor.media.video import VideoReader, is_video
from panel_model.arrays import Ints
from panel_model.errors import OffaxisError
from panel_model.settings import Settings

SCENE_SIZE = (960, 600)
_MOST_SIMULATED = (1280, 960)
_FRAMES_AHEAD = 4


@dataclass(frozen=True, eq=False)
class Slide:
    full: Ints
    small: Ints
    """Reduced by a whole factor, for the simulated screen: a window cannot show more anyway."""

    @classmethod
    def of(cls, picture: Ints, scale: float = 1) -> Self:
        return cls(picture, reduced(picture, ceil(max(np.divide(size_of(picture), _MOST_SIMULATED)) / scale)))


def reduced(picture: Ints, factor: int) -> Ints:
    if factor <= 1:
        return picture
    if picture.itemsize == 1:
        return np.asarray(Image.fromarray(picture).reduce(factor))
    planes = [np.asarray(Image.fromarray(picture[..., c].astype(np.int32)).reduce(factor)) for c in range(3)]
    return np.stack(planes, axis=-1).astype(picture.dtype)


def size_of(picture: Ints) -> tuple[int, int]:
    return picture.shape[1], picture.shape[0]


class Footage:
    """A still picture."""

    rate: float | None = None

    def __init__(self, name: str, slide: Slide, warnings: Iterable[str] = ()) -> None:
        self.name, self.slide, self.warnings = name, slide, tuple(warnings)

    def advance(self) -> bool:
        """Move on one frame, if one is ready."""
        return False

    def close(self) -> None: ...


class Video(Footage):
    """Decoded a few frames ahead by a thread of its own."""

    def __init__(self, path: Path, scale: float) -> None:
        with closing(VideoReader(path)) as reader:
            first, self.rate = next(iter(reader), None), float(reader.rate)
        if first is None:
            raise OffaxisError(f"{path} has no frames; give another video")
        super().__init__(path.name, Slide.of(first, scale))
        self._ready: Queue[Slide | OffaxisError] = Queue(_FRAMES_AHEAD)
        self._closed = threading.Event()
        self._decoder = threading.Thread(target=self._decode, args=(path, scale), daemon=True)
        self._decoder.start()

    def advance(self) -> bool:
        try:
            slide = self._ready.get_nowait()
        except Empty:
            return False
        if isinstance(slide, OffaxisError):
            self.rate = None
            raise slide
        self.slide = slide
        return True

    def close(self) -> None:
        self._closed.set()
        with suppress(Empty):
            self._ready.get_nowait()  # Frees a decoder that is waiting for room.
        self._decoder.join()

    def _decode(self, path: Path, scale: float) -> None:
        already_shown = 1
        try:
            while True:
                with closing(VideoReader(path)) as reader:
                    for index, frame in enumerate(reader):
                        if index >= already_shown and not self._offer(Slide.of(frame, scale)):
                            return
                already_shown = 0
        except OffaxisError as error:
            self._offer(error)

    def _offer(self, item: Slide | OffaxisError) -> bool:
        while not self._closed.is_set():
            with suppress(Full):
                self._ready.put(item, timeout=1)
                return True
        return False


def open_footage(path: Path | None, scale: float = 1) -> Footage:
    """A file, or the built-in scene. `scale` is the window's: a denser screen gets more pixels."""
    if path is None:
        width, height = (round(side * scale) for side in SCENE_SIZE)
        return Footage("built-in scene", Slide.of(scene(width, height), scale))
    if is_video(path):
        return Video(path, scale)
    picture = read_image(path)
    return Footage(path.name, Slide.of(picture.flattened(), scale), picture.warnings)


def with_depth(settings: Settings, footage: Footage) -> Settings:
    return settings.for_samples(footage.slide.full.itemsize)
