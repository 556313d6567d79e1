"""Makes plans for the commands: reads the files that settings name, and keeps the results on disk."""

from dataclasses import replace
from pathlib import Path

from compositor.store import plan_cache
from compositor.store.panels import panel_file
from panel_model.methods import frc
from panel_model.panel.model import Panel
from panel_model.pipeline.plan import Plan
from panel_model.settings import BUILT_IN_PRIVACY, Settings


def make_plan(panel: Panel, settings: Settings | None = None) -> Plan:
    """Compile a panel and settings into a plan, or fetch it from the cache.

    `settings.panel` is not consulted: the panel given here is the one used.
    """
    settings = settings or Settings()
    image = None
    if settings.privacy not in (None, BUILT_IN_PRIVACY):
        from compositor.media.image import read_image

        image = read_image(Path(str(settings.privacy))).flattened()
    lut = None
    if settings.lut is not None:
        from panel_model.formats.luts import read_lut

        lut = read_lut(Path(settings.lut))

    key = plan_cache.key(panel, settings, lut, image)
    if (plan := plan_cache.load(key)) is None:
        from panel_model.pipeline.compiler import compile_plan

        plan = compile_plan(panel, settings, lut, image)
        plan_cache.store(key, plan)
    return plan


def input_files(settings: Settings) -> list[Path]:
    """The files that these settings name."""
    privacy = None if settings.privacy == BUILT_IN_PRIVACY else settings.privacy
    return [Path(name) for name in (panel_file(settings.panel), settings.lut, privacy) if name]


def still_version(settings: Settings) -> Settings:
    """The same settings with nothing that changes from frame to frame."""
    return replace(
        settings,
        alternate="off",
        ways=settings.ways if settings.alternate == "off" else None,
        frc=settings.frc if settings.frc in frc.STILL else "noise",
        frc_order="sequential",
    )
