import numpy as np
import pytest

from tests.compositor.media.pictures import flags


@pytest.fixture
def exported(cli, tmp_path):
    """Runs `export`, and returns the file's path. What the command said is kept in `said`."""

    def export(form, settings, *extra):
        path = tmp_path / f"plan.{form}"
        status, out, export.said = cli("export", form, path, *flags(settings), *extra)
        assert (status, out) == (0, ""), export.said
        return path

    return export


@pytest.fixture
def cube(tmp_path):
    """Writes a smooth 3D LUT with so many nodes along an axis."""

    def write(size):
        path = tmp_path / "look.cube"
        nodes = np.indices((size,) * 3).reshape(3, -1).T[:, ::-1] / (size - 1)
        mixed = nodes**1.2 @ [[0.8, 0.1, 0.0], [0.2, 0.8, 0.1], [0.0, 0.1, 0.9]]
        np.savetxt(path, mixed, "%.5f", header=f"LUT_3D_SIZE {size}", comments="")
        return path

    return write
