import pytest

from panel_model.errors import OffaxisError
from panel_model.settings import Settings


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("white", "1,000.5", 1000.5),
        ("white", "1.000,5", 1000.5),
        ("white", "1\u202f000", 1000),
        ("white", "1'000", 1000),
        ("white", "120,5", 120.5),
        ("white", "120,000", 120),
        ("white", "120.000", 120),
        ("ambient", "0,125", 0.125),
        ("ambient", "1.000", 1),
        ("power", "2,200", 2.2),
        ("target", "gamma:2,200", "gamma:2.2"),
        ("distance", "1,500", 1500),
        ("distance", "2.000", 2000),
        ("screen", "1,210x680", (1210, 680)),
        ("eye", "1.000,0.000,600.000", (1, 0, 600)),
    ],
)
def test_separators_where_one_reading_is_possible(name, text, value):
    assert getattr(Settings(**{name: text}), name) == value


@pytest.mark.parametrize(
    ("name", "text", "remedy"),
    [
        ("white", "1,000", "1000 or 1.0000, whichever is meant"),
        ("white", "1.250", "1250 or 1.2500, whichever is meant"),
        ("white", "10,000", "10000 or 10.0000"),
        ("ambient", "1,000", "1000 or 1.0000"),
        ("ppi", "1,200", "1200 or 1.2000"),
        ("seats", "30,1,050", "without thousands separators"),
        ("camera", "1,000", "without thousands separators"),
        ("eye", "0,0,1,500", "X,Y,Z"),
    ],
)
def test_separators_that_could_mean_two_things_are_refused(name, text, remedy):
    with pytest.raises(OffaxisError, match=remedy):
        Settings(**{name: text})
