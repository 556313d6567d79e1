"""Draws the README's picture: a photograph and text, head-on and from the side, on two panels."""

from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from compositor import Settings, load_panel, make_plan
from compositor.media.scene import SIZE, scene
from panel_model.scoring.simulation import Simulation
from panel_model.vision.viewpoint import Viewpoint

VIEWS = (
    ("Intended", {"split": "off"}, (0, 0)),
    ("Untreated, 50°", {"split": "off"}, (50, 0)),
    ("Default, 50°", {}, (50, 0)),
    ("--strength 1, 50°", {"strength": 1}, (50, 0)),
    ("--strength 1, head-on", {"strength": 1}, (0, 0)),
)
CAPTION, GAP = 28, 6

if __name__ == "__main__":
    whole = scene(*SIZE)
    picture = np.vstack(
        [whole[24:232, 104:344], *(whole[top : top + 32, 520:760] for top in (42, 122, 202, 282))]
    )
    height, width, _ = picture.shape
    sheet = Image.new("RGB", (len(VIEWS) * (width + GAP) - GAP, 2 * (height + CAPTION)), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(15)
    for row, name in enumerate(("va", "va-split")):
        panel = load_panel(name)
        blur = Simulation(panel, make_plan(panel)).kernel  # The same eye for every view.
        for column, (label, settings, angle) in enumerate(VIEWS):
            simulation = Simulation(panel, make_plan(panel, Settings(**settings)), blur)
            seen = simulation.see(picture, Viewpoint(angle))
            left, top = column * (width + GAP), row * (height + CAPTION)
            pen.text((left + 2, top + 7), f"{name}: {label}", "black", font)
            sheet.paste(Image.fromarray(seen), (left, top + CAPTION))
    sheet.save(Path(__file__).parent / "images" / "comparison.png", optimize=True)
