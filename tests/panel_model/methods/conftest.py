import pytest

from compositor.store.panels import load_panel


@pytest.fixture
def va():
    return load_panel("va")


@pytest.fixture
def tn():
    return load_panel("tn")
