"""Writes lossless RGB video, FFV1 in Matroska, a frame at a time."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

from compositor.media.video import import_av
from panel_model.arrays import Ints
from panel_model.errors import OffaxisError
from panel_model.files import atomic_path

_TICK = Fraction(1, 90000)
_FULL_RANGE, _RGB_MATRIX = 2, 0


def check_video_output(path: Path) -> None:
    if path.suffix.lower() != ".mkv":
        raise OffaxisError(
            f"cannot write {path}: {path.suffix} usually holds lossy video, which would destroy the pattern; "
            "use .mkv, which is written losslessly"
        )
    import_av()


class VideoWriter:
    def __init__(self, container: Any, size: tuple[int, int], rate: Fraction, bits: int) -> None:
        self._container = container
        self._deep = bits > 8
        # Level 3 is the one that codes slices in parallel.
        self._stream = container.add_stream("ffv1", rate=rate, options={"level": "3", "g": "1"})
        self._stream.width, self._stream.height = size
        self._stream.pix_fmt = "gbrp10le" if self._deep else "bgr0"
        self._stream.thread_type = "SLICE"
        codec = self._stream.codec_context
        codec.time_base, codec.color_range, codec.colorspace = _TICK, _FULL_RANGE, _RGB_MATRIX
        self._reformatter = import_av().video.reformatter.VideoReformatter()
        self._copies: dict[int, Any] = {}

    def carry_sound(self, source: Any) -> bool:
        """Make room for the sound tracks of a container. False if Matroska cannot hold one of them."""
        for stream in source.streams.audio:
            with suppress(ValueError):
                self._copies[stream.index] = self._container.add_stream_from_template(stream)
                self._copies[stream.index].metadata.update(stream.metadata)
        return len(self._copies) == len(source.streams.audio)

    def copy(self, packet: Any) -> None:
        if packet.stream.index in self._copies and packet.size:
            packet.stream = self._copies[packet.stream.index]
            self._container.mux(packet)

    def write(self, time: Fraction, drive: Ints) -> None:
        frames = import_av().VideoFrame
        if self._deep:
            frame = frames.from_ndarray(drive >> 6, "gbrp10le")
        else:
            frame = self._reformatter.reformat(frames.from_numpy_buffer(drive, "rgb24"), format="bgr0")
        frame.pts, frame.time_base = round(time / _TICK), _TICK
        self._container.mux(self._stream.encode(frame))

    def finish(self) -> None:
        self._container.mux(self._stream.encode(None))


@contextmanager
def video_writer(path: Path, size: tuple[int, int], rate: Fraction, bits: int) -> Iterator[VideoWriter]:
    """The file appears only if the block succeeds."""
    av = import_av()
    with atomic_path(path) as scratch:
        try:
            with av.open(f"file:{scratch}", "w", format="matroska") as container:
                writer = VideoWriter(container, size, rate, bits)
                yield writer
                writer.finish()
        except av.FFmpegError as error:
            if isinstance(error, OSError):
                raise
            raise OffaxisError(
                f"cannot write {path}: {error.strerror}; write images instead, with a name like f%05d.png"
            ) from None
