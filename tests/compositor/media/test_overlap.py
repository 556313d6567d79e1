import threading
from itertools import count

import pytest

from compositor.media.overlap import DEPTH, read_ahead, write_behind
from tests.support import wait_for


def test_reading_runs_ahead_by_a_bounded_few():
    read = []
    with read_ahead(read.append(number) or [number] for number in count()) as items:
        for number, item in zip(range(20), items, strict=False):
            assert item == [number]
            wait_for(lambda number=number: len(read) > number + 1, "the next item, unasked")
            assert len(read) <= number + 1 + DEPTH


def test_writing_goes_on_behind_and_in_order():
    written, allowed = [], threading.Event()
    with write_behind(lambda number: allowed.wait(60) and written.append(number)) as write:
        write(0)
        assert not written
        allowed.set()
        for number in range(1, 50):
            write(number)
            assert len(written) >= number + 1 - DEPTH
    assert written == list(range(50))


def test_the_last_writes_error_is_not_lost():
    with pytest.raises(ZeroDivisionError), write_behind(lambda number: 1 / number) as write:
        write(0)
