"""How often a chart follows a running solver."""

import time

from engine.solvers.progress import Progress
from explorer.state.jobs import Runner


class Pace:
    """Each update takes time from the solver, and long runs change slowly: the pauses grow to three times `seconds`.

    On a shared server they also grow with the number of runs.
    """

    def __init__(self, runner: Runner, seconds: float) -> None:
        self.runner, self.seconds, self._last = runner, seconds, 0.0

    def is_due(self, record: Progress) -> bool:
        now, slots = time.monotonic(), self.runner.slots
        pause = self.seconds * min(3, 1 + record.seconds / 2) * (slots.running if slots.shared else 1)
        due = bool(record.outcome) or (now - self._last > pause and not self.runner.is_behind)
        self._last = now if due else self._last
        return due
