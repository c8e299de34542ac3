"""A strong bound from the windows, then a search pruned by it; again with larger windows if that fails."""

from collections.abc import Sequence

from engine.solvers.search import Search, Work
from engine.solvers.windows.grid import Grid
from engine.solvers.windows.relaxation import Shape, WindowRelaxation, fits_in_memory
from engine.solvers.windows.sweep import WIDEST, pruned_sweep

# Each rung: a window's width and height, and the most partial states that its sweep may keep.
_LADDER = (((4, 3), 250_000), ((4, 4), 2_000_000), ((5, 4), 2_000_000))
BRIEF_LADDER = (((4, 3), 30_000),)
# (Temperature in units of a typical coupling, rounds). Cooling sharpens the bound towards the relaxation's optimum.
_COOLING = ((0.05, 30), (0.02, 50), (0.01, 80), (0.005, 100), (0.002, 150), (0.001, 200))
_FIRST_SWEEP = 2


def window_proof(search: Search, grid: Grid, ladder: Sequence[tuple[Shape, int]] = _LADDER) -> Work:
    for shape, most_states in ladder:
        # Where no sweep can follow, larger windows gain too little for their memory.
        if not fits_in_memory(grid, shape) or (grid.width > WIDEST and shape != ladder[0][0]):
            return
        relaxation = WindowRelaxation(grid, shape)
        for stage, (temperature, rounds) in enumerate(_COOLING):
            for number in range(rounds):
                search.phase = f"bound from {shape[0]}×{shape[1]} windows"
                yield from relaxation.improve(temperature)
                if number % 20 == 19:
                    search.raise_bound((yield from relaxation.bound()))
            if stage >= _FIRST_SWEEP and grid.width <= WIDEST:
                search.phase = "sweep pruned by the windows"
                yield from pruned_sweep(search, relaxation, most_states)
