"""Runs one engine iterator in a worker thread. Its records reach the page only through `Runner.poll`."""

import logging
import math
import queue
import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

import param

from engine.errors import InputError

Source = Callable[[threading.Event], Iterator[Any]]
Listener = Callable[[Any], float | None]
SHARED_SECONDS = 60
_END = object()


class Slots:
    """How many jobs may run at once in this server, and for how long. The rest wait their turn."""

    def __init__(self, count: int | None = None, seconds: float = math.inf) -> None:
        self.count, self.seconds = count, seconds
        self._line: list[object] = []
        self._lock = threading.Lock()

    @property
    def shared(self) -> bool:
        return self.count is not None

    def join(self, job: object) -> None:
        with self._lock:
            self._line.append(job)

    def leave(self, job: object) -> None:
        with self._lock:
            self._line.remove(job)

    def place(self, job: object) -> int:
        """0 if the job may run, and otherwise its place in the queue."""
        with self._lock:
            return max(0, self._line.index(job) + 1 - self.count) if self.count and job in self._line else 0


class _Job:
    def __init__(self, source: Source, listener: Listener, backlog: int, slots: Slots) -> None:
        self.slots, self.expires = slots, math.inf
        slots.join(self)
        self.listener, self.deadline = listener, math.inf
        self.cancel, self.abandoned, self.awake = threading.Event(), threading.Event(), threading.Event()
        self.awake.set()
        self.records: queue.Queue[Any] = queue.Queue(backlog)
        threading.Thread(target=self._work, args=(source,), name="pspin-job").start()

    def _work(self, source: Source) -> None:
        try:
            while self.slots.place(self) and threading.main_thread().is_alive():
                if self.cancel.wait(0.05):
                    self._hand_over(_END)
                    return
            self.expires = time.monotonic() + self.slots.seconds
            for record in source(self.cancel):
                if not self._hand_over(record):
                    return
        except Exception as error:
            if not isinstance(error, InputError):
                logging.getLogger(__name__).exception("A job failed")
            self._hand_over(error)
        finally:
            self.slots.leave(self)
        self._hand_over(_END)

    def _hand_over(self, record: Any) -> bool:
        while not self.abandoned.is_set() and threading.main_thread().is_alive():
            if self.awake.wait(0.05):
                try:
                    self.records.put(record, timeout=0.05)
                    return True
                except queue.Full:
                    pass
        return False


class Runner(param.Parameterized):
    """`status` is "idle", "running" or "paused"; `owner` names what the job is for; `queued` is its place in line."""

    status: str = param.String("idle")
    owner: str = param.String("")
    queued: int = param.Integer(0)

    def __init__(self, slots: Slots | None = None) -> None:
        super().__init__()
        self.slots = slots or Slots()
        self._job: _Job | None = None
        self._hold_until = 0.0

    def start(self, owner: str, source: Source, listener: Listener, *, backlog: int = 64) -> None:
        """`listener` may return a number of seconds for which its picture should stay before the next record."""
        self.abandon()
        self._job, self._hold_until = _Job(source, listener, backlog, self.slots), 0.0
        self.param.update(status="running", owner=owner)

    def is_running(self, owner: str) -> bool:
        return self.status != "idle" and self.owner == owner

    def toggle_pause(self) -> None:
        if self._job and not self._job.cancel.is_set():
            pausing = self.status == "running"
            (self._job.awake.clear if pausing else self._job.awake.set)()
            self.status = "paused" if pausing else "running"

    def stop(self, *, grace: float = math.inf) -> None:
        """End the job, and wait for its result for at most `grace` seconds."""
        if self._job:
            self._job.deadline = time.monotonic() + grace
            self._job.cancel.set()
            self._job.awake.set()
            self.status = "running"

    def abandon(self) -> None:
        """End the job, and drop whatever it still reports."""
        if self._job:
            self._job.cancel.set()
            self._job.abandoned.set()
            self._job = None
            self.param.update(status="idle", queued=0)

    def poll(self, now: float) -> None:
        """Pass waiting records to the listener. Raises the job's error, if it had one."""
        job = self._job
        self.queued = self.slots.place(job)
        if job and now > job.expires and not job.cancel.is_set():
            self.stop(grace=1.0)
            raise InputError(
                f"On a shared server a run lasts at most {self.slots.seconds:g} s, so that all get a turn."
            )
        if job and now > job.deadline and job.records.empty():
            self.abandon()
        for _ in range(job.records.qsize() if job and self.status == "running" else 0):
            if (
                self.status != "running"
                or job is not self._job
                or job is None
                or (now < self._hold_until and not job.cancel.is_set())
            ):
                return
            record = job.records.get()
            if record is _END:
                self.abandon()
            elif isinstance(record, Exception):
                self.abandon()
                raise record
            else:
                self._hold_until = now + (job.listener(record) or 0.0)
