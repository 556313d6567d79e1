"""Gives a command the settings flags, and merges them with the config file."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import Field, dataclass, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from panel_model import values
from panel_model.settings import Settings, flag

if TYPE_CHECKING:
    from compositor.store.config import Config


@dataclass(frozen=True)
class Options:
    """What the command line said about settings."""

    flags: dict[str, Any]
    config_path: Path | None = None
    """None means the user's own file, if there is one."""
    use_config: bool = True

    def config(self) -> "Config":
        """Read the config file afresh."""
        from compositor.store.config import Config, read_config

        return read_config(self.config_path) if self.use_config else Config()

    def over(self, stored: Settings) -> Settings:
        return replace(stored, **self.flags)

    def settings(self) -> Settings:
        return self.over(self.config().settings)


def _parameter(name: str, kind: Any, default: Any, *names: str, **details: Any) -> inspect.Parameter:
    annotation = Annotated[kind, typer.Option(*names, show_default=False, **details)]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _setting_parameter(option: Field[Any]) -> inspect.Parameter:
    kind, meaning, name = option.metadata["kind"], option.metadata["meaning"], flag(option.name)
    if kind is values.SWITCH:
        return _parameter(option.name, bool | None, None, f"{name}/--no-{name[2:]}", help=meaning)
    if kind is values.SEATS:
        return _parameter(option.name, list[str] | None, None, name, metavar=kind.form, help=meaning)
    if option.default is not None:
        shown = ",".join(option.default) if isinstance(option.default, tuple) else option.default
        meaning += f" Default: {shown}."
    if len(kind.form) > 16:
        return _parameter(
            option.name, str | None, None, name, metavar="NAME", help=f"{meaning} Takes {kind.wanted}."
        )
    return _parameter(option.name, str | None, None, name, metavar=kind.form, help=meaning)


def with_settings(
    *only: str, without: tuple[str, ...] = ()
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Replace a command's `options: Options` parameter by the settings flags: all, or those named."""
    chosen = [o for o in fields(Settings) if (not only or o.name in only) and o.name not in without]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(config: Path | None, no_config: bool, **given: Any) -> None:
            flags = {option.name: given.pop(option.name) for option in chosen}
            flags = {name: value for name, value in flags.items() if value not in (None, [])}
            Settings(**flags)  # A bad flag is reported before any file is read.
            command(options=Options(flags, config, not no_config), **given)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
        parameters = [
            *own,
            *map(_setting_parameter, chosen),
            _parameter(
                "config", Path | None, None, "--config", metavar="FILE", help="A TOML file of settings."
            ),
            _parameter("no_config", bool, False, "--no-config", help="Ignore your own config file."),
        ]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate
