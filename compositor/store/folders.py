"""Where the user's config, profiles and cache live."""

from pathlib import Path

import platformdirs

from panel_model.errors import OffaxisError


def config_file() -> Path:
    return platformdirs.user_config_path("offaxis", appauthor=False) / "config.toml"


def profiles() -> Path:
    return platformdirs.user_data_path("offaxis", appauthor=False) / "profiles"


def cache() -> Path:
    return platformdirs.user_cache_path("offaxis", appauthor=False)


def create(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OffaxisError(f"cannot create {folder}: {error.strerror}; check its permissions") from None
