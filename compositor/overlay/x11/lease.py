"""A dead man's switch that the X server itself holds, so that no stall of ours can freeze the screen.

All that covers the screen belongs to a connection of its own. That connection always has two requests
queued in the server: wait a while, then kill the client that owns a token, which is itself. To renew
the lease we destroy the token, which ends the wait and leaves the second request nothing to kill.
"""

import math
import struct
import time
from collections.abc import Callable
from contextlib import suppress

import xcffib
from xcffib import sync

from compositor.overlay.x11.connection import XConnection
from panel_model.errors import OffaxisError

LEASE_SECONDS = 2.8
# Idle, it is renewed when the loop wakes for its poll. Any work starts on a lease that is nearly whole.
_RENEW_SOONEST, _RENEW_LATEST = 0.25, 2.05
_PAUSES, _STEADY_SECONDS = (0, 5, 30, 300), 60
"""Seconds without the effect after each stall in a row, and the seconds with none that end a row."""


class LeaseExpiredError(Exception):
    """The server has closed the connection, and so put the desktop back."""


class Stalls:
    """After a lone stall the effect returns at once. If stalls go on, that would flash the screen."""

    def __init__(self) -> None:
        self._in_a_row, self._retry_at = 0, -math.inf

    def add(self, now: float) -> None:
        self._in_a_row = self._in_a_row + 1 if self.are_recent(now) else 0
        self._retry_at = now + _PAUSES[min(self._in_a_row, len(_PAUSES) - 1)]

    def are_recent(self, now: float) -> bool:
        return now < self._retry_at + _STEADY_SECONDS

    def is_pausing(self, now: float) -> bool:
        return now < self._retry_at


class Lease:
    """`x` is the overlay's main connection."""

    def __init__(self, x: XConnection) -> None:
        self._x, self._own = x, XConnection()
        self._token = self._own.new_id()
        self._conditions = [
            _condition(_server_time(x), sync.VALUETYPE.Relative, round(1000 * LEASE_SECONDS)),
            _condition(self._token, sync.VALUETYPE.Absolute, 1),
        ]
        self._is_waiting = False
        self._renewed = -math.inf

    @property
    def seconds_to_renewal(self) -> float:
        return max(0.0, self._renewed + _RENEW_LATEST - time.monotonic())

    def keep(self) -> None:
        """Renew it, unless that has only just been done."""
        if time.monotonic() > self._renewed + _RENEW_SOONEST:
            self.renew()

    def renew(self, requests: Callable[[XConnection], object] = lambda _: None) -> None:
        """The server carries out `requests`, which must not wait for replies, before this returns."""
        own, now = self._own, time.monotonic()
        try:
            self._end_wait()
            requests(own)
            own.sync.CreateCounter(self._token, (0, 0))
            done = own.core.GetInputFocus()
            own.sync.Await(len(self._conditions), self._conditions)
            own.core.KillClient(self._token)
            own.link.flush()
            self._is_waiting = True
            done.reply()
        except xcffib.ConnectionException:
            self._renewed = -math.inf
            raise LeaseExpiredError from None
        self._renewed = now

    def is_alive(self) -> bool:
        with suppress(LeaseExpiredError):
            self.renew()
            return True
        return False

    def release(self) -> None:
        """End it as an expiry would, and return once the server has."""
        own = self._own
        with suppress(xcffib.ConnectionException):
            self._end_wait()
            own.sync.CreateCounter(self._token, (0, 0))
            own.core.KillClient(self._token)
            own.round_trip()
        own.close()

    def _end_wait(self) -> None:
        # This raises if the connection is dead, when the token's number may be another client's.
        list(self._own.events())
        if self._is_waiting:
            self._x.sync.DestroyCounter(self._token)
            self._x.link.flush()


def _condition(counter: int, kind: int, value: int) -> sync.WAITCONDITION:
    trigger = (counter, kind, (0, value), sync.TESTTYPE.PositiveComparison)
    return sync.WAITCONDITION.synthetic(trigger, (0, 0))


def _server_time(x: XConnection) -> int:
    """The counter of the server's milliseconds. xcffib misreads this reply's padding, so we parse it."""
    cookie = x.sync.ListSystemCounters()
    unpacker = x.link.wait_for_reply(cookie.sequence)
    (words,) = unpacker.unpack("=4xI24x")
    (listed,) = unpacker.unpack(f"={4 * words}s")
    # A counter, its resolution and the length of its name come before each name.
    if (start := listed.find(struct.pack("=H", 10) + b"SERVERTIME") - 12) < 0:
        raise OffaxisError("this X server's SYNC extension has no clock; use X.Org 1.18 or later")
    return int(struct.unpack_from("=I", listed, start)[0])
