"""Writes lossless RGB video in Matroska, a frame at a time."""

import io
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from fractions import Fraction
from pathlib import Path
from typing import Any

from compositor.media.video import VideoReader, import_av
from panel_model.arrays import Ints
from panel_model.errors import OffaxisError
from panel_model.files import atomic_path, check_destination

# Each one's encoder, 8-bit pixel format and options. Both give a frame's packet at once.
_CODECS = {
    # Level 3 is the one that codes slices in parallel.
    "ffv1": ("ffv1", "bgr0", {"level": "3", "g": "1"}),
    "h264": ("libx264rgb", "rgb24", {"qp": "0", "preset": "ultrafast", "tune": "zerolatency"}),
}
_TICK = Fraction(1, 90000)
_FULL_RANGE, _RGB_MATRIX = 2, 0
_MUXER_OPTIONS = {"max_interleave_delta": "200000"}
"""Microseconds. By default, ten seconds of frames wait in memory wherever the sound has a gap."""


def check_video_output(path: Path, codec: str, bits: int) -> None:
    if path.suffix.lower() != ".mkv":
        raise OffaxisError(
            f"cannot write {path}: {path.suffix} usually holds lossy video, which would destroy the pattern; "
            "use .mkv, which is written losslessly"
        )
    if codec == "h264" and bits > 8:
        raise OffaxisError(f"cannot write {path}: h264 holds only 8 bits a channel; use --codec ffv1")
    if (encoder := _CODECS[codec][0]) not in import_av().codecs_available:
        raise OffaxisError(f"this build of PyAV has no {encoder}; choose another --codec")
    check_destination(path)


class _SoundTrack:
    """Packets on their way from the reader's thread to the writer's."""

    def __init__(self, container: Any, source: Any, start: Fraction) -> None:
        self._is_copy = _matroska_holds(source)
        if self._is_copy:
            self.stream = container.add_stream_from_template(source)
        else:  # Floats keep all that any decoder gives.
            self.stream = container.add_stream("pcm_f32le", source.rate, layout=source.layout.name)
        self.stream.metadata.update(source.metadata)
        self.stream.disposition = source.disposition.value  # Which language plays by default.
        self.waiting: deque[tuple[Fraction, Any]] = deque()
        self._offset = -start
        self._last: Fraction | None = None
        self._end = Fraction(0)

    def add(self, packet: Any) -> None:
        if packet.is_discard:  # Cut off by an edit list, which Matroska has no place for.
            return
        if self._is_copy:
            self._queue(packet)
            return
        with suppress(import_av().FFmpegError):  # A damaged packet becomes a gap, as in a player.
            for frame in packet.decode():
                for recoded in self.stream.encode(frame):
                    self._queue(recoded)

    def _queue(self, packet: Any) -> None:
        tick = Fraction(packet.time_base)
        time = self._end if packet.pts is None else packet.pts * tick + self._offset
        if self._last is not None and time < self._last:
            if time < self._last - 1:  # Recordings joined end to end each start again.
                self._offset += self._end - time
            time = self._end
        self._last, self._end = time, time + (packet.duration or 0) * tick
        packet.pts = packet.dts = round(time / tick)
        self.waiting.append((time, packet))


class VideoWriter:
    def __init__(self, container: Any, size: tuple[int, int], rate: Fraction, bits: int, codec: str) -> None:
        self._container = container
        self._deep = bits > 8
        encoder, self._format, options = _CODECS[codec]
        self._stream = container.add_stream(encoder, rate=rate, options=options)
        self._stream.width, self._stream.height = size
        self._stream.pix_fmt = "gbrp10le" if self._deep else self._format
        self._stream.thread_type = "SLICE"
        context = self._stream.codec_context
        context.time_base, context.color_range, context.colorspace = _TICK, _FULL_RANGE, _RGB_MATRIX
        self._reformatter = import_av().video.reformatter.VideoReformatter()
        self._sound: dict[int, _SoundTrack] = {}
        self._held: list[Any] = []
        """The last frame's packet, until its duration is known."""

    def carry_sound(self, source: VideoReader) -> None:
        """Make room for the sound tracks. The reader is told of what is left out."""
        streams = source.container.streams
        for stream in streams.audio:
            if stream.codec_context is None or not stream.rate:
                source.warn("has a sound track that PyAV cannot read, which is left out")
            else:
                self._sound[stream.index] = _SoundTrack(self._container, stream, source.start)
        self._container.start_encoding()  # Before two threads can each try to.
        if streams.subtitles:
            source.warn("has subtitles, which are left out")
        if source.container.chapters():
            source.warn("has chapters, which are left out")
        if any(each.metadata.get("stereo_mode", "mono") != "mono" for each in streams.video):
            source.warn("is stereoscopic, and is written as one flat picture")

    def copy(self, packet: Any) -> None:
        """Safe beside `write` in another thread."""
        if packet.stream.index in self._sound:
            self._sound[packet.stream.index].add(packet)

    def write(self, time: Fraction, drive: Ints) -> None:
        frames = import_av().VideoFrame
        if self._deep:
            frame = frames.from_ndarray(drive >> 6, "gbrp10le")
        else:
            frame = self._reformatter.reformat(frames.from_numpy_buffer(drive, "rgb24"), format=self._format)
        frame.pts, frame.time_base = round(time / _TICK), _TICK
        self._mux_until(time)
        self._held = self._stream.encode(frame)

    def finish(self, end: Fraction, with_all_sound: bool) -> None:
        """`end` is when the last frame leaves the screen."""
        self._mux_until(end)
        self._container.mux(self._stream.encode(None))
        if with_all_sound:
            self._mux_sound(float("inf"))

    def _mux_until(self, time: Fraction) -> None:
        for packet in self._held:
            packet.duration = max(round(time / _TICK) - packet.pts, 1)
        self._container.mux(self._held)
        self._held = []
        self._mux_sound(time)

    def _mux_sound(self, until: Fraction | float) -> None:
        for track in self._sound.values():
            while track.waiting and track.waiting[0][0] < until:
                _, packet = track.waiting.popleft()
                packet.stream = track.stream
                self._container.mux(packet)


def _matroska_holds(stream: Any) -> bool:
    """Some codecs are refused only when the header is written."""
    av = import_av()
    with suppress(ValueError, av.FFmpegError), av.open(io.BytesIO(), "w", format="matroska") as trial:
        trial.add_stream_from_template(stream)
        trial.start_encoding()
        return True
    return False


@contextmanager
def video_writer(
    path: Path, size: tuple[int, int], rate: Fraction, bits: int, codec: str
) -> Iterator[VideoWriter]:
    """The file appears only if the block succeeds, which must end with `finish`."""
    av = import_av()
    with atomic_path(path) as scratch:
        try:
            with av.open(f"file:{scratch}", "w", "matroska", container_options=_MUXER_OPTIONS) as container:
                yield VideoWriter(container, size, rate, bits, codec)
        except av.FFmpegError as error:
            if isinstance(error, OSError):
                raise
            raise OffaxisError(
                f"cannot write {path}: {error.strerror}; write images instead, with a name like f%05d.png"
            ) from None
