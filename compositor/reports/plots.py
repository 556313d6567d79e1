"""Saving plots."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

from panel_model.errors import OffaxisError
from panel_model.files import check_destination, write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = (".png", ".svg", ".pdf")


def check_plot_path(path: Path) -> None:
    """Refuse a name before the work that fills the plot is done."""
    if path.suffix.lower() not in _FORMATS:
        raise OffaxisError(f"cannot save a plot as {path}; end the name in {', '.join(_FORMATS)}")
    check_destination(path)


def save_plot(path: Path, figure: "Figure") -> None:
    check_plot_path(path)
    # Through memory, since the PDF writer turns a full disk into an error of zlib's.
    figure.savefig(buffer := io.BytesIO(), format=path.suffix[1:].lower(), dpi=100)
    write_atomically(path, buffer.getvalue())
