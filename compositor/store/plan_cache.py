"""Compiled plans on disk. A cache that is damaged, full or read-only only costs a compile."""

import hashlib
import json
import zipfile
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import panel_model
from compositor.store import folders
from panel_model.errors import OffaxisError
from panel_model.files import atomic_path
from panel_model.pipeline.plan import Averaging, Lattice, Plan
from panel_model.settings import Settings

MOST_BYTES = 200 * 2**20

_CLASSES = {each.__name__: each for each in (Plan, Lattice, Averaging, Settings)}


def _packed(value: Any, arrays: dict[str, np.ndarray]) -> Any:
    """JSON for a value, with its arrays set aside."""
    if isinstance(value, np.ndarray):
        name = f"a{len(arrays)}"
        arrays[name] = value
        return {"array": name, "shape": value.shape, "type": value.dtype.str}
    if is_dataclass(value):
        parts = {each.name: _packed(getattr(value, each.name), arrays) for each in fields(value)}
        return {"class": type(value).__name__, "fields": parts}
    if isinstance(value, tuple | list):
        return [_packed(each, arrays) for each in value]
    return value.item() if isinstance(value, np.generic) else value


def _unpacked(value: Any, arrays: Any) -> Any:
    if isinstance(value, list):
        return tuple(_unpacked(each, arrays) for each in value)
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return arrays[value["array"]]
    return _CLASSES[value["class"]](
        **{name: _unpacked(each, arrays) for name, each in value["fields"].items()}
    )


@cache
def _compiler_digest() -> bytes:
    digest = hashlib.sha256()
    for source in sorted(Path(panel_model.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.digest()


def key(*inputs: Any) -> str:
    """A name for all that a plan depends on, the compiler's own source included."""
    arrays: dict[str, np.ndarray] = {}
    digest = hashlib.sha256(_compiler_digest() + json.dumps(_packed(inputs, arrays)).encode())
    for array in arrays.values():
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()[:32]


def _path(name: str) -> Path:
    return folders.cache() / "plans" / f"{name}.npz"


def load(name: str) -> Plan | None:
    try:
        with _path(name).open("rb") as file, np.load(file) as stored:
            plan: Plan = _unpacked(json.loads(str(stored["layout"])), stored)
    except (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile):
        return None
    with suppress(OSError):
        _path(name).touch()
    return plan


def store(name: str, plan: Plan) -> None:
    arrays: dict[str, Any] = {}
    arrays["layout"] = json.dumps(_packed(plan, arrays))
    with suppress(OSError, OffaxisError):
        _path(name).parent.mkdir(parents=True, exist_ok=True)
        with atomic_path(_path(name)) as scratch:
            np.savez(scratch, **arrays)
        _drop_oldest(_path(name).parent)


def _drop_oldest(folder: Path) -> None:
    kept = 0
    for status, path in sorted(
        ((p.stat(), p) for p in folder.glob("[!.]*.npz")), key=lambda e: -e[0].st_mtime
    ):
        kept += status.st_size
        if kept > MOST_BYTES:
            path.unlink(missing_ok=True)
