"""What a solver reports."""

from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Array, signs_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Population:
    """The members of a genetic algorithm at one moment. Each row of `packed` is a state, one bit a spin."""

    energies: Array
    packed: Array = field(repr=False)
    n_spins: int

    def member(self, index: int) -> Array:
        return signs_of(np.unpackbits(self.packed[index], count=self.n_spins, bitorder="little"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Progress:
    """One moment of a run: the best state so far, and what is known about the optimum.

    `outcome` is None until the last record, where it is "proved", "target", "time limit", "step limit",
    "cancelled", or "exhausted" if the method can do no more. `seconds` leaves out compiling, and any time
    for which the caller holds the iterator still.
    """

    energy: float
    spins: Array = field(repr=False)
    lower_bound: float | None = None
    proved: bool = False
    seconds: float = 0.0
    steps: int = 0
    phase: str = ""
    outcome: str | None = None
    population: Population | None = field(default=None, repr=False)

    @property
    def verdict(self) -> str:
        """What the energy means, in words."""
        if self.proved:
            return "proved optimal"
        return "best found" + ("" if self.lower_bound is None else f", bound {number_text(self.lower_bound)}")


def number_text(value: float, *, signed: bool = False) -> str:
    """A number for people: whole ones in full, others to seven digits or more, with a real minus sign."""
    digits = ",.7g"
    if abs(value) < 1e15 and (float(value).is_integer() or abs(value) >= 1e4):
        digits = ",.0f" if float(value).is_integer() else ",.3f"
    return format(value + 0.0, ("+" if signed and value else "") + digits).replace("-", "−")
