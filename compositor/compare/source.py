"""What the comparison shows: a still picture, or a video played in a loop."""

import threading
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from queue import Empty, Full, Queue
from typing import Self

import numpy as np
from PIL import Image

from compositor.media import scene
from compositor.media.image import read_image
from compositor.media.signatures import is_video
from compositor.media.video import VideoReader
from panel_model.arrays import Ints
from panel_model.errors import OffaxisError
from panel_model.settings import Settings

_MOST_SIMULATED = (1280, 960)
_FRAMES_AHEAD = 4


@dataclass(frozen=True, eq=False)
class Frame:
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


class Source:
    """A still picture."""

    focus = (0.0, 0.0)
    """Pixels from its centre to what a pane that is too small should show first."""
    seconds: float | None = None
    """For how long the current frame shows, if another follows."""

    def __init__(self, name: str, frame: Frame, warnings: Iterable[str] = ()) -> None:
        self.name, self.current, self.warnings = name, frame, tuple(warnings)

    def advance(self) -> bool:
        """Move on one frame, if one is ready."""
        return False

    def close(self) -> None: ...


_Timed = tuple[Frame, float]
"""With its seconds."""


class Video(Source):
    """Decoded a few frames ahead by a thread of its own."""

    def __init__(self, path: Path, scale: float) -> None:
        with closing(VideoReader(path)) as reader:
            first = next(iter(reader), None)
        if first is None:
            raise OffaxisError(f"{path} has no frames; give another video")
        super().__init__(path.name, Frame.of(first, scale), reader.warnings)
        self.seconds = float(1 / reader.rate)
        self._ready: Queue[_Timed | OffaxisError] = Queue(_FRAMES_AHEAD)
        self._closed = threading.Event()
        self._decoder = threading.Thread(target=self._decode, args=(path, scale), daemon=True)
        self._decoder.start()

    def advance(self) -> bool:
        try:
            item = self._ready.get_nowait()
        except Empty:
            return False
        if isinstance(item, OffaxisError):
            self.seconds = None
            raise item
        self.current, self.seconds = item
        return True

    def close(self) -> None:
        self._closed.set()
        with suppress(Empty):
            self._ready.get_nowait()  # Frees a decoder that is waiting for room.
        self._decoder.join()

    def _decode(self, path: Path, scale: float) -> None:
        try:
            while True:
                with closing(VideoReader(path)) as reader:
                    for picture, seconds in _with_durations(reader):
                        self.warnings = tuple(dict.fromkeys((*self.warnings, *reader.warnings)))
                        if not self._offer((Frame.of(picture, scale), seconds)):
                            return
        except OffaxisError as error:
            self._offer(error)

    def _offer(self, item: _Timed | OffaxisError) -> bool:
        while not self._closed.is_set():
            with suppress(Full):
                self._ready.put(item, timeout=1)
                return True
        return False


def _with_durations(reader: VideoReader) -> Iterator[tuple[Ints, float]]:
    """A GIF's or a screencast's frames are unevenly spaced."""
    held = None
    for time, picture in reader.timed():
        if held is not None:
            yield held[1], float(time - held[0])
        held = time, picture
    if held is None:
        raise OffaxisError(f"{reader.path} has no frames any more; open it again")
    yield held[1], float(reader.end - held[0])


def open_source(path: Path | None, scale: float = 1) -> Source:
    """A file, or the built-in scene. `scale` is the window's: a denser screen gets more pixels."""
    if path is None:
        width, height = (round(side * scale) for side in scene.SIZE)
        source = Source("built-in scene", Frame.of(scene.scene(width, height), scale))
        source.focus = -width / 10, -height / 2  # The face, and the start of the text.
        return source
    if is_video(path):
        return Video(path, scale)
    picture = read_image(path)
    return Source(path.name, Frame.of(picture.flattened(), scale), picture.warnings)


def with_depth(settings: Settings, source: Source) -> Settings:
    return settings.for_samples(source.current.full.itemsize)
