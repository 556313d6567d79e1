import pytest

from tests.compositor.overlay.desk import Desk
from tests.compositor.overlay.twins import Twins


@pytest.fixture
def desk():
    with Desk() as made:
        yield made


@pytest.fixture
def twins(tmp_path):
    with Twins(tmp_path) as made:
        yield made
