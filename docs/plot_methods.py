"""Draws the pictures in methods.md and results.md. Run: python docs/plot_methods.py"""

from pathlib import Path
from typing import get_args

import numpy as np
from matplotlib.figure import Figure
from PIL import Image, ImageDraw, ImageFont

from compositor import Settings, load_panel, make_plan, render
from compositor.reports.plots import save_plot
from panel_model.arrays import Ints
from panel_model.scoring import metrics
from panel_model.scoring.evaluation import GRADIENTS, GREYS, gradient
from panel_model.settings import PatternName, Split
from panel_model.vision.colour import linear_to_srgb
from panel_model.vision.geometry import HEAD_ON

IMAGES = Path(__file__).parent / "images"
VA = load_panel("va")


def drive(picture: Ints, frame: int = 0, **settings: object) -> Ints:
    return render(make_plan(VA, Settings(**settings)), picture, frame, backend="cpu")


def as_subpixels(levels: Ints) -> Ints:
    stripes = levels[..., None] * np.eye(3, dtype=np.uint8)
    return stripes.reshape(len(levels), -1, 3).repeat(3, axis=0)


def save_pictures(name: str, pictures: dict[str, Ints], columns: int, size: tuple[float, float]) -> None:
    figure = Figure(figsize=size, layout="constrained")
    for place, (title, picture) in enumerate(pictures.items(), start=1):
        axes = figure.add_subplot(len(pictures) // columns, columns, place)
        axes.imshow(picture, interpolation="nearest")
        axes.set_title(title, fontsize=10)
        axes.set_axis_off()
    save_plot(IMAGES / name, figure)


def splits() -> None:
    figure = Figure(figsize=(12, 2.7), layout="constrained")
    names = get_args(Split)[1:]
    for axes, split in zip(figure.subplots(1, len(names), sharey=True), names, strict=True):
        axes.plot(255 * metrics.way_levels(make_plan(VA, Settings(split=split)), GREYS)[..., 1].T)
        axes.set(title=split, xlabel="level", ylabel="green drive" if split == names[0] else "")
    save_plot(IMAGES / "methods-splits.png", figure)


def patterns() -> None:
    grey = np.full((8, 8, 3), 170, np.uint8)
    drawn = {name: as_subpixels(drive(grey, split="linear", pattern=name)) for name in get_args(PatternName)}
    save_pictures("methods-patterns.png", drawn, 6, (12, 4.6))


def guards() -> None:
    page = Image.new("RGB", (72, 24), "white")
    pen = ImageDraw.Draw(page)
    pen.text((1, 3), "Sphinx", "black", ImageFont.load_default(14))
    pen.line((50, 3, 68, 21), "grey")
    picture = np.array(page)
    drawn = {
        "input": picture,
        "--guard none": drive(picture, split="linear", guard="none"),
        "all four guards": drive(picture, split="linear"),
    }
    save_pictures("methods-guards.png", drawn, 3, (12, 1.7))


def frame_rate_control() -> None:
    dark = np.full((8, 8, 3), 3, np.uint8)
    settings = {"split": "off", "bits": 6, "frc": "hi3", "frc_order": "blocks"}
    drawn = {f"frame {frame}": drive(dark, frame, **settings) // 4 * 255 for frame in range(8)}
    save_pictures("methods-frc.png", drawn, 8, (12, 1.8))


def gradients() -> None:
    rows = {
        "head-on": (Settings(split="off"), HEAD_ON),
        "untreated": (Settings(split="off"), VA.side),
        **{split: (Settings(split=split), VA.side) for split in ("linear", "adaptive")},
        **{f"optimal, {ways} ways": (Settings(split="optimal", ways=ways), VA.side) for ways in (2, 4, 8)},
    }
    figure = Figure(figsize=(12, 3.6), layout="constrained")
    figure.suptitle("va from 50°, simulated")
    for axes, name in zip(figure.subplots(1, len(GRADIENTS), sharey=True), GRADIENTS, strict=True):
        light = [
            metrics.mean_light(VA, make_plan(VA, settings), gradient(name), angle) / VA.white(angle)
            for settings, angle in rows.values()
        ]
        axes.imshow(np.clip(linear_to_srgb(light), 0, 1), aspect="auto", interpolation="nearest")
        axes.set(title=name, xticks=[], yticks=range(len(rows)), yticklabels=list(rows))
    save_plot(IMAGES / "results-gradients.png", figure)


if __name__ == "__main__":
    for draw in (splits, patterns, guards, frame_rate_control, gradients):
        draw()
