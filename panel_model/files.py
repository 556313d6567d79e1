"""Writing files so that a failure or an interruption never leaves a partial one."""

import errno
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from panel_model.errors import OffaxisError

_scratch_files: set[Path] = set()


def check_destination(path: Path) -> None:
    """Refuse a place that cannot be written, so that a command can do so before its work."""
    final = Path(os.path.realpath(path))
    with suppress(OSError):  # The write reports it.
        if final.exists() and not final.is_file():
            raise OffaxisError(f"cannot write {path}: it is not an ordinary file; give a file name")
        # Renaming over a file would pass its protection by.
        if final.exists() and not os.access(final, os.W_OK):
            raise OffaxisError(
                f"cannot write {path}: it is read-only; make it writable, or give another name"
            )
        if not final.parent.is_dir():
            raise OffaxisError(f"cannot write {path}: there is no folder {path.parent}; create it first")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix; it replaces `path` only if the block succeeds."""
    check_destination(path)
    final = Path(os.path.realpath(path))
    scratch = final.parent / f".offaxis-{os.urandom(6).hex()}{path.suffix}"
    try:
        _scratch_files.add(scratch)
        # Made here, so that a folder's protection is reported in the system's words and before any work.
        scratch.touch(exist_ok=False)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if final.exists():
            shutil.copymode(final, scratch)
        scratch.replace(final)
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        remedy = "free some space, or choose another place" if is_full else "choose another place"
        raise OffaxisError(f"cannot write {path}: {error.strerror or error}; {remedy}") from error
    finally:
        _remove(scratch)


def _remove(scratch: Path) -> None:
    with suppress(OSError):
        scratch.unlink()
    _scratch_files.discard(scratch)


def remove_scratch_files() -> None:
    """For the end of the process, when a background thread may still be in the middle of a file."""
    for scratch in list(_scratch_files):
        _remove(scratch)


def refuse_overwriting(out: Path, inputs: Iterable[Path | None]) -> None:
    """An output must not replace a file that it is made from, by any name or link."""
    for source in inputs:
        with suppress(OSError):  # One of the two is not there to be lost.
            if source and out.samefile(source):
                raise OffaxisError(f"{out} is an input, which would be lost; give the output another name")


def write_atomically(path: Path, content: str | bytes) -> None:
    with atomic_path(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
