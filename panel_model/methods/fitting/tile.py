"""Where the fitted split's ways lie. `assets/search_tile.py` searches among such tiles.

Each way holds four subpixels of a channel, two of either polarity under every common inversion. So the tile
is balanced at every level, whatever curves the ways are given.
"""

import numpy as np

from panel_model.arrays import Ints

_ROWS = (
    "e8c28049 18357ebc afbc1426 5267daf3 dbf35167 06248f9d 9d7e0a35 40a9cbe1",
    "96b4c183 290e5b7f 4e6b3a08 b082d6a5 f7e5a0d2 381a4c6d 5d7f291c f193c7e4",
    "e6d380c4 3e286c7f 5e6f3918 91a2c7e6 b7f5a192 091a4d5b 4c7d0a2b 80d5b4f3",
)
"""For red, green and blue: eight rows of eight pixels, a hexadecimal digit each. Way 0 lights first."""


def tile(subpixels: str = "rgb") -> Ints:
    """(3, 8, 8) ways. A BGR panel gets the mirror image, which keeps every subpixel's neighbours."""
    ways = np.array([[[int(digit, 16) for digit in row] for row in channel.split()] for channel in _ROWS])
    return ways if subpixels == "rgb" else ways[..., ::-1]
