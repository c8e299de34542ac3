"""Gives the memory of closed pages back to the system."""

import contextlib
import ctypes
import gc

from tornado.ioloop import IOLoop

_SECONDS_TO_WAIT = 2.0


class Sweeper:
    """Pages often close together, so it waits until the last one has gone."""

    def __init__(self) -> None:
        self._pending: object = None

    def sweep_soon(self) -> None:
        loop = IOLoop.current()
        if self._pending:
            loop.remove_timeout(self._pending)
        self._pending = loop.call_later(_SECONDS_TO_WAIT, _sweep)


def _sweep() -> None:
    gc.collect()
    # glibc keeps freed memory for itself unless asked. Other C libraries have no such call.
    with contextlib.suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
