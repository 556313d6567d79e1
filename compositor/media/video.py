"""Reads a video a frame at a time, through PyAV."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from panel_model.arrays import Ints
from panel_model.errors import OffaxisError

SUFFIXES = {
    ".3gp", ".avi", ".flv", ".m2ts", ".m4v", ".mkv", ".mov", ".mp4", ".mpeg", ".mpg", ".mts", ".mxf", ".nut",
    ".ogv", ".ts", ".vob", ".webm", ".wmv", ".y4m",
}  # fmt: skip
_UNSPECIFIED_MATRIX = 2
_HDR_TRANSFERS = (16, 18)


def is_video(path: Path) -> bool:
    if path.suffix.lower() == ".gif":
        with (
            suppress(Exception),
            Image.open(path, formats=["GIF"]) as image,
        ):  # `read_image` says what is wrong.
            return bool(getattr(image, "is_animated", False))
    return path.suffix.lower() in SUFFIXES


def import_av() -> Any:
    try:
        import av
    except ImportError:
        raise OffaxisError("video needs PyAV; install it with `pip install av`") from None
    return av


class VideoReader:
    """Iterates once over upright (H, W, 3) frames of one size: uint8, or uint16 from a deeper video."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._av = import_av()
        with self._explained():
            # The prefix and the list keep FFmpeg from taking a name, or a playlist's entry, for an address.
            self.container = self._av.open(
                f"file:{path}", options={"protocol_whitelist": "file"}, metadata_errors="replace"
            )
        self._stream = self.container.streams.best("video")
        if self._stream is None or self._stream.format is None:
            self.close()
            raise OffaxisError(f"{path} has no picture that can be decoded; give another video")
        self._stream.thread_type = "AUTO"
        self._reformatter = self._av.video.reformatter.VideoReformatter()
        self._stored_size = self._stream.width, self._stream.height
        self.deep = max(component.bits for component in self._stream.format.components) > 8
        self.rate = Fraction(self._stream.guessed_rate or self._stream.average_rate or 25)
        self.pixel_shape = Fraction(self._stream.sample_aspect_ratio or 1)
        self.is_hdr = self._stream.codec_context.color_trc in _HDR_TRANSFERS
        self.start = Fraction(self.container.start_time or 0, self._av.time_base)
        self.seconds = (self.container.duration or 0) / self._av.time_base

    def __iter__(self) -> Iterator[Ints]:
        return (picture for _, picture in self.timed())

    def timed(self, other_packet: Callable[[Any], None] | None = None) -> Iterator[tuple[Fraction, Ints]]:
        """Each frame with its time in seconds. Packets of other streams go to `other_packet`."""
        time = self.start - 1 / self.rate
        for frame in self._frames(other_packet):
            stamped = None if frame.pts is None else frame.pts * self._stream.time_base
            time = stamped if stamped is not None and stamped > time else time + 1 / self.rate
            yield time, self._picture(frame)

    def _frames(self, other_packet: Callable[[Any], None] | None) -> Iterator[Any]:
        with self._explained():
            for packet in self.container.demux():
                if packet.stream.index == self._stream.index:
                    yield from packet.decode()
                elif other_packet is not None:
                    other_packet(packet)

    def _picture(self, frame: Any) -> Ints:
        width, height = self._stored_size
        matrix = None
        if frame.colorspace == _UNSPECIFIED_MATRIX:  # Guess from the size, as players do.
            matrix = "ITU709" if width >= 1280 or height > 576 else "ITU601"
        with self._explained():
            rgb = self._reformatter.reformat(
                frame, width, height, "rgb48le" if self.deep else "rgb24", src_colorspace=matrix
            )
        return np.ascontiguousarray(np.rot90(rgb.to_ndarray(), round(frame.rotation / 90)))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (FileNotFoundError, PermissionError, IsADirectoryError) as error:
            raise OffaxisError(f"cannot read {self.path}: {error.strerror}; check the name") from None
        except self._av.FFmpegError as error:
            raise OffaxisError(
                f"{self.path} is damaged or not a video ({error.strerror}); save or copy it again"
            ) from None

    def close(self) -> None:
        self.container.close()
