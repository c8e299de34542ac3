"""Where an instance's sites lie."""

from dataclasses import dataclass, field

import numpy as np

from engine.arrays import Array, frozen
from engine.errors import InputError

TRIANGULATED = ("triangular", "union-jack")
DIMENSIONS = {"triangular": 2, "union-jack": 2, "square": 2, "cubic": 3}
# Maps triangular lattice coordinates (x, y) to the plane.
TRIANGULAR_BASIS = np.array([[1.0, 0.0], [0.5, np.sqrt(3) / 2]])
SUBLATTICE_NAMES = "ABC"
# Keeps points that lie on the edge of the cell on one side of it.
_NUDGE = 1e-6


@dataclass(frozen=True, eq=False)
class Geometry:
    """A lattice's kind, site positions, periods (one row each, none if open) and sublattices (0, 1, 2)."""

    lattice: str
    positions: Array = field(repr=False)
    periods: Array
    sublattices: Array | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if self.lattice not in DIMENSIONS:
            raise InputError(f"Unknown lattice {self.lattice!r}.")
        dimension = DIMENSIONS[self.lattice]
        positions = frozen(self.positions, np.float64)
        periods = frozen(np.reshape(self.periods, (-1, dimension)), np.float64)
        if positions.shape[1:] != (dimension,) or not (np.isfinite(positions).all() and np.isfinite(periods).all()):
            raise InputError(f"A {self.lattice} lattice needs {dimension} finite coordinates for each site.")
        if len(periods) and np.linalg.matrix_rank(periods) < len(periods):
            raise InputError("The periods of a lattice must be independent.")
        object.__setattr__(self, "positions", positions)
        object.__setattr__(self, "periods", periods)
        if self.sublattices is not None:
            if np.shape(self.sublattices) != (len(positions),) or not np.isin(self.sublattices, (0, 1, 2)).all():
                raise InputError("Each site needs a sublattice: 0, 1 or 2.")
            object.__setattr__(self, "sublattices", frozen(self.sublattices, np.int8))

    @property
    def periodic(self) -> bool:
        return len(self.periods) > 0

    def cell_of(self, points: Array) -> Array:
        """How many of each period a point lies outside the home cell, which is a box, not a rhombus."""
        cells = np.zeros((*points.shape[:-1], len(self.periods)), np.int64)
        if not self.periodic:
            return cells
        axes, heights = np.linalg.qr(self.periods.T)
        for k in reversed(range(len(self.periods))):
            cells[..., k] = np.floor(points @ axes[:, k] / heights[k, k] + _NUDGE)
            points = points - cells[..., k, None] * self.periods[k]
        return cells

    def wrap(self, points: Array) -> Array:
        return points - self.cell_of(points) @ self.periods

    def corners(self, groups: Array) -> Array:
        """Positions for rows of neighbouring sites, each row in one piece with its centre in the home cell."""
        points = self.positions[groups]
        if not self.periodic:
            return points
        points = points - np.rint((points - points[:, :1]) @ np.linalg.pinv(self.periods)) @ self.periods
        return points - (self.cell_of(points.mean(axis=1)) @ self.periods)[:, None]
